import { randomUUID } from "node:crypto";
import { unlessAborted } from "../base/wait.js";
import { controlService } from "../lab/control.js";
import type { RunningLab } from "../lab/running-lab.js";
import { adviceOn } from "../project/advice.js";
import { redactor } from "../services/redactor.js";
import { jvmSignals, reachJvmsOf } from "./classic/address.js";
import { writeEndMarker } from "./end-marker.js";
import { fetchSelected } from "./extra-jars.js";
import type { JobOutcome, JobRequest, RunningJob } from "./job.js";
import { JobLog } from "./job-log.js";
import { modeNote } from "./job-notes.js";
import { jobOrder } from "./job-order.js";
import { startKeeper } from "./keeper.js";
import { outcomeOf, type StopCause } from "./outcome.js";
import type { JobPlan } from "./plan.js";
import { planJob } from "./plan.js";

// A longer delay would make the timer fire at once.
const LONGEST_TIMER_MS = 2 ** 31 - 1;
const MARKER_TIMEOUT_MS = 60_000;

/** Starts a job. Rejects only if it could not be started; how it ended is its `outcome`. */
export async function submitJob(lab: RunningLab, request: JobRequest, planned?: JobPlan): Promise<RunningJob> {
  const { signal, timeoutMs, onOutput } = request;
  const startedAt = performance.now();
  const plan = planned ?? (await planJob(lab, request));
  const { mode, reason, awaitsStreams } = plan;
  const submission = randomUUID();
  const fetching = fetchSelected(lab, plan);
  const { files: jars, lacking } = await (signal ? unlessAborted(fetching, signal) : fetching);
  const notes = [...plan.notes, ...lacking];
  const order = jobOrder(lab, request, { ...plan, submission, jars });
  if (mode === "warm" && lab.settings.sandbox) await controlService(lab, "spark", "start");
  signal?.throwIfAborted();

  const log = new JobLog(request.logFile, redactor(lab), { ...plan.conf, ...plan.env });
  // The screen shows a note once, and the log keeps all that held for this job.
  for (const note of [...(reason ? [modeNote(mode, reason)] : []), ...notes]) log.write("stderr", `${note}\n`);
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
      // A script that was killed has left its streams running in the JVM.
      if (mode === "classic" && !report?.marked) await reachJvmsOf(lab.home, submission);
      const ending = outcomeOf(report, stopCause, log, (failure) => adviceOn(failure, request.cwd, plan.unsupported));
      // A missing class shows in many ways, such as Py4J's "'JavaPackage' object is not callable".
      if (ending.failure) ending.failure.message = [ending.failure.message, ...lacking].join("\n");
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
  const signalJvms = jvmSignals(lab.home, submission);
  return {
    ...{ submission, mode, reason, notes, outcome },
    signal(name) {
      if (mode === "classic") signalJvms(name);
      // A script that died first would have its JVM stop its streams in order, which no crash does.
      if (mode !== "classic" || name !== "SIGKILL") keeper.signalJob(name);
    },
    ...(awaitsStreams && { reading: keeper.reading }),
    markerTimeoutMs: mode === "warm" && !order.server_is_local ? 0 : MARKER_TIMEOUT_MS,
    stop() {
      cancel();
      return outcome;
    },
  };
}
