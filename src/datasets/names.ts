import type { Pool } from "pg";
import type { Dataset } from "./dataset.js";
import { IN_PROGRESS } from "./runs.js";

/** Records where logical names point. Unless they are yet to be written, they become the ones written last. */
export async function registerDatasets(database: Pool, datasets: Dataset[], { written = true } = {}): Promise<void> {
  if (datasets.length === 0) return;
  await database.query(
    `insert into lakelab.datasets (run, name, kind, location, written_at)
     select *, case when $2 then now() else 'epoch' end
     from jsonb_to_recordset($1) as given (run text, name text, kind text, location text)
     on conflict (coalesce(run, ''), name)
     do update set kind = excluded.kind, location = excluded.location,
       written_at = greatest(datasets.written_at, excluded.written_at)`,
    [JSON.stringify(datasets), written],
  );
}

/** Records the copies that are kept of a sandbox's datasets. Their names mean them only where their run is named. */
export async function registerKeptCopies(database: Pool, datasets: Dataset[]): Promise<void> {
  await database.query(
    `insert into lakelab.datasets (run, name, kind, location, written_at)
     select *, '-infinity' from jsonb_to_recordset($1) as given (run text, name text, kind text, location text)`,
    [JSON.stringify(datasets)],
  );
}

/** The datasets of one run, or else for each name the one written last. */
export async function listDatasets(database: Pool, { run }: { run?: string } = {}): Promise<Dataset[]> {
  const { rows } = await database.query<Dataset>(
    `select distinct on (name) name, kind, location, run from lakelab.datasets
     where $1::text is null and written_at > '-infinity' or run = $1
     order by name, written_at desc`,
    [run ?? null],
  );
  return rows;
}

/** Those of every kept run too, the one written last first. */
export async function allDatasets(database: Pool): Promise<Dataset[]> {
  const { rows } = await database.query<Dataset>(
    "select name, kind, location, run from lakelab.datasets where written_at > '-infinity' order by written_at desc, name",
  );
  return rows;
}

/** The plain datasets and those of runs in progress, each place once, plain ones first. */
export async function activeDatasets(database: Pool): Promise<Dataset[]> {
  const { rows } = await database.query<Dataset>(
    `select * from (
       select distinct on (kind, location) name, kind, location, run from lakelab.datasets
       where run is null or run in (select id from lakelab.runs where ${IN_PROGRESS})
       order by kind, location, run nulls first
     ) as places order by run nulls first, name`,
  );
  return rows;
}
