import type { Pool } from "pg";
import { listRuns } from "../../lake/runs.js";
import { UsageError } from "../../stack/errors.js";
import type { Scope } from "../model.js";

const RUNS_OFFERED = 5;

/** The scope for a run that a user names by its id or as `latest`. A mistyped run must not look like an empty graph. */
export async function scopeOfRun(database: Pool, run: string | undefined): Promise<Scope> {
  if (run === undefined) return {};
  const { rowCount } = await database.query(
    "select from lakelab.runs where id = $1 union all (select from lakelab.lineage_events where run = $1 limit 1)",
    [run],
  );
  if (rowCount) return { run };

  const newest = await listRuns(database, { limit: RUNS_OFFERED });
  if (run === "latest" && newest[0]) return { run: newest[0].id };
  throw new UsageError("unknown-run", `The lab has no run "${run}".`, {
    hint:
      newest.length > 0
        ? `Old runs are pruned. The newest are ${newest.map(({ id, scenario }) => `${id} (${scenario})`).join(", ")}.`
        : "Nothing has run here yet.",
  });
}
