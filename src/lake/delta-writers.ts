import { postgresPool } from "../stack/clients.js";
import type { PostgresEndpoint } from "../stack/endpoints.js";
import { UsageError } from "../stack/errors.js";
import type { Dataset } from "./dataset.js";

/**
 * S3 gives Delta no lock, so two processes can overwrite each other's commits. Warm jobs share one process, and so may
 * share a table. The claim ends with the function that this gives, or with this process.
 */
export async function claimDeltaTables(
  postgres: PostgresEndpoint,
  tables: Dataset[],
  { job, isWarm, inBackground }: { job: string; isWarm: boolean; inBackground?: boolean },
): Promise<() => Promise<void>> {
  if (tables.length === 0) return async () => {};
  const pool = postgresPool(postgres);
  const holder = await pool.connect();
  const release = async (): Promise<void> => {
    // Closing alone would free the locks too, but only some time after the next job has asked for them.
    await holder.query("select pg_advisory_unlock_all()").catch(() => {});
    holder.release(true);
    await pool.end();
  };
  const take = async (key: string, isShared = false) => {
    const claim = `select pg_try_advisory_lock${isShared ? "_shared" : ""}(hashtextextended($1, 0)) as taken`;
    return (await holder.query<{ taken: boolean }>(claim, [key])).rows[0]?.taken;
  };
  try {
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
  } catch (error) {
    await release();
    throw error;
  }
  return release;
}
