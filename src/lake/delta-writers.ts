import { postgresPool } from "../stack/clients.js";
import type { PostgresEndpoint } from "../stack/endpoints.js";
import { LabError, messageOf, UsageError } from "../stack/errors.js";
import { unlessAborted, waitFor } from "../stack/wait.js";
import type { Dataset } from "./dataset.js";

const RELEASE_WAIT_MS = 5000;

interface Writer {
  job: string;
  isWarm: boolean;
  inBackground?: boolean;
}

interface Locks {
  /** Resolves when Postgres has dropped them, as it does when it dies. */
  lost: Promise<unknown>;
  release(): Promise<void>;
}

/**
 * S3 gives Delta no lock, so two processes can overwrite each other's commits. Warm jobs share one process, and so may
 * share a table. The claim ends with the function that this gives, or with this process.
 */
export async function claimDeltaTables(
  postgres: PostgresEndpoint,
  tables: Dataset[],
  writer: Writer,
): Promise<() => Promise<void>> {
  if (tables.length === 0) return async () => {};
  const take = () => takeLocks(postgres, tables, writer);
  const ending = new AbortController();
  let locks: Locks | undefined = await take();
  const keep = async (): Promise<void> => {
    while (locks) {
      await unlessAborted(locks.lost, ending.signal);
      await locks.release();
      locks = undefined;
      locks = await waitFor(take, { timeoutMs: Number.POSITIVE_INFINITY, intervalMs: 250, signal: ending.signal });
    }
  };
  const kept = keep().catch(() => {});
  return async () => {
    ending.abort();
    // A paused Postgres must not hold up the end of a job.
    await unlessAborted(
      kept.then(() => locks?.release()),
      AbortSignal.timeout(RELEASE_WAIT_MS),
    ).catch(() => {});
  };
}

async function takeLocks(postgres: PostgresEndpoint, tables: Dataset[], writer: Writer): Promise<Locks> {
  const { job, isWarm, inBackground } = writer;
  const pool = postgresPool(postgres);
  const holder = await pool.connect().catch((cause: unknown) => {
    throw new LabError("claim-failed", `${job} cannot claim the tables that it writes: ${messageOf(cause)}.`, {
      hint: "Claims are kept in Postgres. Start the job while that is up, or leave out `writes`.",
      cause,
    });
  });
  const lost = new Promise((resolve) => holder.once("end", () => resolve(undefined)));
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
  return { lost, release };
}
