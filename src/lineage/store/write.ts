import type { Pool, PoolClient } from "pg";
import type { LineageEvent } from "../events/event.js";
import { FACTS_VERSION } from "../events/facts.js";
import { DERIVED_COLUMNS, derivedColumns, digestOf } from "./rows.js";

const ROWS_PER_STATEMENT = 500;
const DERIVED_NAMES = Object.keys(DERIVED_COLUMNS).join(", ");
const DERIVED_TYPES = Object.entries(DERIVED_COLUMNS)
  .map((column) => column.join(" "))
  .join(", ");

type Batches = Iterable<LineageEvent[]> | AsyncIterable<LineageEvent[]>;
export type EventFilter = (event: LineageEvent) => boolean;

/** Adds all of the events or none. With a label, what was added under it before is dropped. */
export function insertEvents(
  database: Pool,
  batches: Batches,
  { label, only, signal }: { label?: string; only?: EventFilter; signal?: AbortSignal },
) {
  return asOnlyWriter(database, async (client) => {
    if (label !== undefined) await dropLabelled(client, label, only);
    let [added, given] = [0, 0];
    for await (const events of batches) {
      given += events.length;
      for (let start = 0; start < events.length; start += ROWS_PER_STATEMENT) {
        signal?.throwIfAborted();
        added += await insertRows(client, events.slice(start, start + ROWS_PER_STATEMENT), label);
      }
    }
    return { added, repeated: given - added };
  });
}

async function dropLabelled(client: PoolClient, label: string, only?: EventFilter): Promise<void> {
  const labelled = "from lakelab.lineage_events where label = $1";
  if (!only) return void (await client.query(`delete ${labelled}`, [label]));
  const { rows } = await client.query<{ position: string; body: string }>(`select position, body ${labelled}`, [label]);
  const positions = rows.filter(({ body }) => only(JSON.parse(body))).map(({ position }) => position);
  await client.query(`delete ${labelled} and position = any($2)`, [label, positions]);
}

async function insertRows(client: PoolClient, events: LineageEvent[], label?: string): Promise<number> {
  const rows = events.map((event) => ({
    digest: digestOf(event),
    body: JSON.stringify(event),
    ...derivedColumns(event),
  }));
  const { rowCount } = await client.query(
    `insert into lakelab.lineage_events (label, digest, body, ${DERIVED_NAMES})
     select $2, * from json_to_recordset($1) as given(digest text, body text, ${DERIVED_TYPES})
     on conflict (digest) do nothing`,
    [JSON.stringify(rows), label],
  );
  return rowCount ?? 0;
}

/** Derives the columns of stored events again from their bodies, and returns how many there were. */
export function deriveAgain(database: Pool, which: "all" | "outdated"): Promise<number> {
  return asOnlyWriter(database, async (client) => {
    let count = 0;
    let after = "0";
    for (;;) {
      const { rows } = await client.query<{ position: string; body: string }>(
        `select position, body from lakelab.lineage_events
         where position > $1 and ($2 or facts_version <> $3) order by position limit $4`,
        [after, which === "all", FACTS_VERSION, ROWS_PER_STATEMENT],
      );
      const last = rows.at(-1);
      if (!last) return count;
      await client.query(
        `update lakelab.lineage_events
         set (${DERIVED_NAMES}) = (${DERIVED_NAMES.replace(/\w+/g, "given.$&")})
         from json_to_recordset($1) as given(at bigint, ${DERIVED_TYPES}) where position = given.at`,
        [JSON.stringify(rows.map(({ position, body }) => ({ at: position, ...derivedColumns(JSON.parse(body)) })))],
      );
      count += rows.length;
      after = last.position;
    }
  });
}

/** With one writer at a time, positions become visible in order, and a cursor never skips an event. */
async function asOnlyWriter<Result>(database: Pool, work: (client: PoolClient) => Promise<Result>): Promise<Result> {
  const client = await database.connect();
  try {
    await client.query(
      "begin; set local synchronous_commit = on; select pg_advisory_xact_lock(hashtext('lakelab.lineage_events'))",
    );
    const result = await work(client);
    await client.query("commit");
    client.release();
    return result;
  } catch (error) {
    // Closing the connection rolls the transaction back.
    client.release(true);
    throw error;
  }
}
