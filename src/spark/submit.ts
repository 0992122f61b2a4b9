import { randomUUID } from "node:crypto";
import { unlessAborted } from "../base/wait.js";
import type { RunningLab } from "../lab/running-lab.js";
import { redactor } from "../services/redactor.js";
import { writeEndMarker } from "./end-marker.js";
import type { JobOutcome, JobRequest, RunningJob } from "./job.js";
import { JobLog } from "./job-log.js";
import { checkJobFiles, jobOrder } from "./job-order.js";
import { startKeeper } from "./keeper.js";
import { chooseMode, type ModeChoice } from "./mode.js";
import { outcomeOf, type StopCause } from "./outcome.js";

// A longer delay would make the timer fire at once.
const LONGEST_TIMER_MS = 2 ** 31 - 1;
const MARKER_TIMEOUT_MS = 60_000;

/** Starts a PySpark file. Rejects only if it could not be started; how it ended is its `outcome`. */
export async function submitJob(lab: RunningLab, request: JobRequest, chosen?: ModeChoice): Promise<RunningJob> {
  const { signal, timeoutMs, onOutput } = request;
  const startedAt = performance.now();
  checkJobFiles(request);
  const choice = chosen ?? (await chooseMode(lab, request));
  const { mode, reason, notes, awaitsStreams } = choice;
  const submission = randomUUID();
  const order = jobOrder(lab, request, { submission, mode, awaitsStreams, jars: await jarsOf(lab, choice, signal) });
  signal?.throwIfAborted();

  const log = new JobLog(request.logFile, redactor(lab), { ...request.conf, ...request.env });
  const keeper = await startKeeper(lab, order, (stream, text) => {
    log.write(stream, text);
    if (stream !== "log") onOutput?.(stream, text);
  });

  let stopCause: StopCause | undefined;
  const stop = (cause: StopCause): void => {
    stopCause ??= cause;
    keeper.stopJob();
  };
  const cancel = (): void => stop("cancelled");
  const timer = setTimeout(stop, Math.min(timeoutMs, LONGEST_TIMER_MS), "timed-out");
  signal?.addEventListener("abort", cancel);
  if (signal?.aborted) cancel();

  const finish = async (): Promise<JobOutcome> => {
    try {
      const report = await keeper.report;
      const ending = outcomeOf(report, stopCause, log);
      if (report?.trouble) log.write("log", `The job could not be ended on the server: ${report.trouble}\n`);
      // If a job did its work and Spark then went quiet, events may be missing, and a marker would deny that.
      const isInDoubt = report?.trouble && ending.end !== "failed";
      if (!report?.marked && !isInDoubt) {
        await writeEndMarker(lab.home.spool, { run: request.run, job: request.name, submission });
      }
      return { ...ending, seconds: (performance.now() - startedAt) / 1000 };
    } finally {
      clearTimeout(timer);
      signal?.removeEventListener("abort", cancel);
      log.close();
    }
  };
  const outcome = finish();
  return {
    ...{ submission, mode, reason, notes, outcome, signal: keeper.signalJob },
    ...(awaitsStreams && { reading: keeper.reading }),
    markerTimeoutMs: mode === "warm" && !order.server_is_local ? 0 : MARKER_TIMEOUT_MS,
    stop() {
      cancel();
      return outcome;
    },
  };
}

async function jarsOf(lab: RunningLab, { jars, packages }: ModeChoice, signal?: AbortSignal): Promise<string[]> {
  if (packages.length === 0) return jars;
  const { fetchPackages } = await import("./fetch-packages.js");
  const fetching = fetchPackages(lab, packages);
  return [...jars, ...(await (signal ? unlessAborted(fetching, signal) : fetching))];
}
