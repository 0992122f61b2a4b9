import { DAY_MS } from "../duration.js";
import { labelOf, toJson } from "../faults/payload.js";
import type { Domain, Event } from "./domain.js";
import type { ClaimsDomain } from "./insurance.js";

const LAST_STATUSES = ['"paid"', '"denied"', '"withdrawn"'];
const FIRST_LSN = 24_000_000;
const SNAPSHOT_ROWS = 5;
const DEBEZIUM_VERSION = "3.2.0.Final";

/**
 * The claims as Debezium's Postgres connector would report a table of them, with REPLICA IDENTITY FULL,
 * decimal.handling.mode=string and no schemas in the JSON. A withdrawn claim is deleted, and a tombstone follows.
 * The first few claims were there before the connector started, and come as its snapshot.
 */
export function claimChanges(claims: ClaimsDomain): Domain {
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
    const isRead = count < SNAPSHOT_ROWS;
    const { id, key: claim, values } = claims.next(time, isRead);
    const newStatus = values[status as number] as string;
    const before = openRows.get(claim);
    const after = newStatus === '"withdrawn"' ? undefined : toJson({ labels, values: values.map(asColumn) });
    if (after && !LAST_STATUSES.includes(newStatus)) openRows.set(claim, after);
    else openRows.delete(claim);

    const key = `{"claim_id":"${claim}"}`;
    if (!after) tombstone = { id: `${claim}/tombstone`, key, values: [], isTombstone: true };
    const op = isRead ? "r" : before ? (after ? "u" : "d") : "c";
    const source = sourceJson(++count, time);
    return { id, key, values: [before ?? "null", after ?? "null", source, "null", `"${op}"`, ...times(time)] };
  }

  return {
    fields: ["before", "after", "source", "transaction", "op", "ts_ms", "ts_us", "ts_ns"],
    optionalFields: ["transaction", "ts_us", "ts_ns", "source.version", "source.ts_us", "source.ts_ns"],
    numberFields: ["ts_ms"],
    faultField: "ts_ms",
    next(time) {
      const due = tombstone;
      tombstone = undefined;
      return due ?? change(time);
    },
  };
}

/** For the event of this number, from 1. A snapshot's rows are all read at one position of the log. */
function sourceJson(number: number, time: number): string {
  const [millis, micros, nanos] = times(time);
  const position = Math.max(number, SNAPSHOT_ROWS) - SNAPSHOT_ROWS + 1;
  const inSnapshot = number === 1 ? "first" : number === SNAPSHOT_ROWS ? "last" : "true";
  return (
    `{"version":"${DEBEZIUM_VERSION}","connector":"postgresql","name":"lakelab","ts_ms":${millis},` +
    `"snapshot":"${number > SNAPSHOT_ROWS ? "false" : inSnapshot}","db":"insurance","ts_us":${micros},"ts_ns":${nanos},` +
    `"schema":"public","table":"claims","txId":${position},"lsn":${FIRST_LSN + 256 * position}}`
  );
}

/** In milliseconds, microseconds and nanoseconds. A double cannot hold the last. */
function times(time: number): string[] {
  return [1n, 1000n, 1_000_000n].map((factor) => String(BigInt(Math.round(time)) * factor));
}
