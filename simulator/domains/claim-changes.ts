import { DAY_MS } from "../duration.js";
import { labelOf, toJson } from "../faults/payload.js";
import type { Domain, Event } from "./domain.js";

const LAST_STATUSES = ['"paid"', '"denied"', '"withdrawn"'];
const FIRST_LSN = 24_000_000;

/**
 * The claims as Debezium's Postgres connector would report a table of them, with REPLICA IDENTITY FULL,
 * decimal.handling.mode=string and no schemas in the JSON. A withdrawn claim is deleted, and a tombstone follows.
 */
export function claimChanges(claims: Domain): Domain {
  const labels = claims.fields.map(labelOf);
  const [amount, status, date] = ["claim_amount", "claim_status", "incident_date"].map((field) =>
    claims.fields.indexOf(field),
  );
  const openRows = new Map<string, string>();
  let tombstone: Event | undefined;
  let count = 0;

  const asColumn = (value: string, index: number): string => {
    if (index === date) return String(Date.parse(value.slice(1, -1)) / DAY_MS);
    return index === amount ? `"${value}"` : value;
  };

  function change(time: number): Event {
    const { id, key: claim, values } = claims.next(time);
    const newStatus = values[status as number] as string;
    const before = openRows.get(claim);
    const after = newStatus === '"withdrawn"' ? undefined : toJson({ labels, values: values.map(asColumn) });
    if (after && !LAST_STATUSES.includes(newStatus)) openRows.set(claim, after);
    else openRows.delete(claim);

    const key = `{"claim_id":"${claim}"}`;
    if (!after) tombstone = { id: `${claim}/tombstone`, key, values: [], isTombstone: true };
    const place = { db: "insurance", schema: "public", table: "claims", txId: ++count, lsn: FIRST_LSN + 256 * count };
    const source = JSON.stringify({
      connector: "postgresql",
      name: "lakelab",
      ts_ms: time,
      snapshot: "false",
      ...place,
    });
    const op = before ? (after ? "u" : "d") : "c";
    return { id, key, values: [before ?? "null", after ?? "null", source, `"${op}"`, String(time)] };
  }

  return {
    fields: ["before", "after", "source", "op", "ts_ms"],
    numberFields: ["ts_ms"],
    faultField: "ts_ms",
    next(time) {
      const due = tombstone;
      tombstone = undefined;
      return due ?? change(time);
    },
  };
}
