import { UsageError } from "../../base/errors.js";
import type { PostgresEndpoint } from "../../lab/endpoints.js";
import { holdClaims } from "../claims.js";
import type { Dataset } from "../dataset.js";

interface Writer {
  job: string;
  isWarm: boolean;
  inBackground?: boolean;
}

/**
 * S3 gives Delta no lock, so two processes can overwrite each other's commits. Warm jobs share one process, and so may
 * share a table.
 */
export async function claimDeltaTables(
  postgres: PostgresEndpoint,
  tables: Dataset[],
  { job, isWarm, inBackground }: Writer,
): Promise<() => Promise<void>> {
  if (tables.length === 0) return async () => {};
  return holdClaims(postgres, job, async (take) => {
    for (const { name, location } of tables) {
      // A second copy of a stream would take over the checkpoint of the first.
      if (inBackground && !(await take(`${job} ${location}`))) {
        throw new UsageError("already-running", `${job} is already writing ${name}, in another run.`, {
          hint: "Stop that run first.",
        });
      }
      if (await take(location, isWarm)) continue;
      throw new UsageError("second-writer", `${job} cannot write ${name}: another process is writing it.`, {
        hint: "Delta on S3 is safe with one writing process per table. Run the jobs one after the other, or both warm.",
      });
    }
  });
}
