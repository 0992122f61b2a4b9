import { waitFor } from "../../base/wait.js";
import type { JobOutcome } from "../../spark/job.js";
import type { LabHealth } from "./health.js";
import type { StartedJob } from "./jobs.js";

const RESTART_TIMEOUT_MS = 300_000;

export interface JobLife {
  /** Its last start, and how that ended. */
  job: StartedJob;
  outcome: JobOutcome;
  /** The error class of each failure that a restart was spent on. */
  failures: string[];
}

interface RestartOptions {
  restarts: number;
  health: Pick<LabHealth, "isWhole">;
  signal: AbortSignal;
  onRestart(failure: string): void;
}

/** Starts a job, and again after each failure, as a cluster's scheduler would. */
export async function keepStarting(start: () => Promise<StartedJob>, options: RestartOptions) {
  const { restarts, health, signal, onRestart } = options;
  const stopping = new AbortController();
  const over = AbortSignal.any([signal, stopping.signal]);
  let job = await start();

  // A start into an outage would only use up the restarts.
  const startAgain = () =>
    waitFor(async () => (await health.isWhole()) && start(), {
      ...{ timeoutMs: RESTART_TIMEOUT_MS, intervalMs: 100, signal: over },
      what: `the lab's services, to start ${job.request.name} again`,
    });

  async function live(): Promise<JobLife> {
    const failures: string[] = [];
    for (;;) {
      const outcome = await job.outcome;
      if (outcome.end !== "failed" || failures.length === restarts) return { job, outcome, failures };
      const failure = outcome.failure?.errorClass ?? `exit status ${outcome.exitCode}`;
      try {
        job = await startAgain();
      } catch (error) {
        if (!over.aborted) throw error;
        return { job, outcome: { ...outcome, end: "cancelled" }, failures: [...failures, failure] };
      }
      failures.push(failure);
      onRestart(failure);
      if (over.aborted) void job.stop();
    }
  }

  return {
    first: job,
    life: live(),
    stop() {
      stopping.abort();
      return job.stop();
    },
  };
}
