import { LabError, messageOf } from "../base/errors.js";
import { unlessAborted, waitFor } from "../base/wait.js";
import { postgresPool } from "../lab/clients.js";
import type { PostgresEndpoint } from "../lab/endpoints.js";

const RELEASE_WAIT_MS = 5000;

/** Gives false if someone else holds the key. */
type Take = (key: string, isShared?: boolean) => Promise<boolean | undefined>;
type Claim = (take: Take) => Promise<void>;

interface Locks {
  /** Resolves when Postgres has dropped them, as it does when it dies. */
  lost: Promise<unknown>;
  release(): Promise<void>;
}

/** Holds what `claim` takes, unless it throws. The hold ends with the function that this gives, or with this process. */
export async function holdClaims(postgres: PostgresEndpoint, job: string, claim: Claim): Promise<() => Promise<void>> {
  const take = () => takeLocks(postgres, job, claim);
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

async function takeLocks(postgres: PostgresEndpoint, job: string, claim: Claim): Promise<Locks> {
  const pool = postgresPool(postgres);
  const holder = await pool.connect().catch((cause: unknown) => {
    throw new LabError(
      "claim-failed",
      `${job} cannot check that it is the only writer of its tables: ${messageOf(cause)}.`,
      {
        hint: "The check for a second writer needs Postgres. Start the job while Postgres is up, or leave out `writes`.",
        cause,
      },
    );
  });
  const lost = new Promise((resolve) => holder.once("end", () => resolve(undefined)));
  const release = async (): Promise<void> => {
    // Closing alone would free the locks too, but only some time after the next job has asked for them.
    await holder.query("select pg_advisory_unlock_all()").catch(() => {});
    holder.release(true);
    await pool.end();
  };
  const take: Take = async (key, isShared = false) => {
    const lock = `select pg_try_advisory_lock${isShared ? "_shared" : ""}(hashtextextended($1, 0)) as taken`;
    return (await holder.query<{ taken: boolean }>(lock, [key])).rows[0]?.taken;
  };
  try {
    await claim(take);
  } catch (error) {
    await release();
    throw error;
  }
  return { lost, release };
}
