import type { Pool } from "pg";
import { requireRun } from "../../datasets/runs.js";
import type { Scope } from "../model.js";

/** A mistyped run must not look like an empty graph. Imported events may name a run that this lab never had. */
export async function scopeOfRun(database: Pool, run: string | undefined): Promise<Scope> {
  if (run === undefined) return {};
  const { rowCount } = await database.query("select from lakelab.lineage_events where run = $1 limit 1", [run]);
  return { run: rowCount ? run : (await requireRun(database, run)).id };
}
