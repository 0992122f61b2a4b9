import { randomUUID } from "node:crypto";
import { join } from "node:path";
import type { RunningLab } from "../lab/running-lab.js";
import { ledToCopy } from "../lab/sandbox-paths.js";
import { walled } from "../lab/wall.js";
import { describeFor, prepareCommand } from "../project/command.js";
import { forwardLocalAliases } from "../project/forward.js";
import type { Project } from "../project/project.js";
import { takeRefusal, UNSUPPORTED_FILE } from "../project/refusal.js";
import { DEFAULTS_VARIABLE, fittedToLab, sparkDefaultsOf } from "../project/spark-defaults.js";
import { redactor } from "../services/redactor.js";
import { openSparkCommand } from "./command.js";
import { failureIn, withoutJavaFrames } from "./command-failure.js";
import { startCommandProcess } from "./command-process.js";
import type { JobOutcome, JobRequest, Launcher, RunningJob } from "./job.js";
import { jobConf } from "./job-conf.js";
import { JobLog } from "./job-log.js";
import { outcomeOf, type StopCause } from "./outcome.js";
import { renamedFor, withCurrentNames } from "./renamed-settings.js";
import { olderSpark } from "./spark3.js";
import { checkStockConf } from "./stock.js";
import { openThriftServer, type ThriftServer } from "./thrift-server.js";

const LONGEST_TIMER_MS = 2 ** 31 - 1;
const MARKER_TIMEOUT_MS = 60_000;
const TAIL_CHARACTERS = 64_000;

/** Starts any program as a job. Of the request, `file` and `args` are left aside for `command`. */
export function commandLauncher(command: string[], { isAttached = false } = {}): Launcher {
  return async (lab, request) => {
    if (request.stock) checkStockConf(lab.home);
    const startedAt = performance.now();
    const described = await describeFor(lab, command, request.cwd);
    const thrift = Object.values(described.aliases).includes("thrift") ? await openThriftServer(lab) : undefined;
    return launch(lab, request, { command, isAttached, startedAt, described, thrift }).catch(async (error: unknown) => {
      await thrift?.close();
      throw error;
    });
  };
}

interface CommandStart {
  command: string[];
  isAttached: boolean;
  startedAt: number;
  described: Project;
  thrift?: ThriftServer;
}

async function launch(
  lab: RunningLab,
  request: JobRequest,
  { command, isAttached, startedAt, described, thrift }: CommandStart,
): Promise<RunningJob> {
  const { cwd, run, name, signal, stock, timeoutMs, onOutput, onProgress } = request;
  const defaults = sparkDefaultsOf(lab, described, cwd);
  const own = jobConf({ file: "", args: [], cwd, conf: { ...defaults.conf, ...request.conf } });
  const project = await prepareCommand(lab, command, {
    cwd,
    signal,
    described,
    thriftPort: thrift?.port,
    conf: own.conf,
    env: request.env,
    onNote: onProgress,
  });
  const older = olderSpark(project.sparkPin, "The project pins", withCurrentNames(lab.settings.spark.conf).conf);
  signal?.throwIfAborted();
  const spark = await openSparkCommand(lab, {
    run,
    name,
    env: {
      ...project.env,
      ...(defaults.file && { [DEFAULTS_VARIABLE]: defaults.file }),
      [UNSUPPORTED_FILE]: join(lab.home.temp, `unsupported-${randomUUID()}`),
    },
    stock,
    master: own.master,
    passedOn: { conf: request.conf ?? {}, variables: Object.keys(request.env ?? {}), stock },
    conf: { ...older.conf, ...renamedFor(project.sparkPin, project.conf).conf },
  });
  const forwarding = await forwardLocalAliases(project.aliases);
  const log = new JobLog(request.logFile, redactor(lab), project.env);
  // Most commands never start Spark, so the notes on its settings go only to the log.
  for (const note of [...project.notes, ...defaults.notes, ...own.notes, ...older.notes]) log.write("log", `${note}\n`);
  let tail = "";
  const report = (stream: "stdout" | "stderr", text: string): void => {
    tail = withoutJavaFrames(tail + text).slice(-TAIL_CHARACTERS);
    log.write(stream, text);
    onOutput?.(stream, text);
  };
  if (thrift) {
    const server = fittedToLab(lab, described, described.thriftConf ?? {}, "the Thrift server's command");
    for (const note of server.notes) log.write("log", `${note}\n`);
    thrift.serve({
      cwd,
      env: spark.env,
      conf: { ...server.conf, ...request.conf },
      onLog: (text) => log.write("log", text),
      onFailure: (message) => report("stderr", `${log.redact(message)}\n`),
    });
  }
  const words = command.map((word) => ledToCopy(lab.settings.sandbox, word));
  const ports = [...forwarding.ports, ...(thrift ? [thrift.port] : [])];
  const child = startCommandProcess(walled(lab, words, ports).flat(), {
    cwd,
    isAttached,
    env: spark.env,
    onOutput: report,
  });
  let stopCause: StopCause | undefined;
  const stop = (cause: StopCause): void => {
    stopCause ??= cause;
    child.stop();
  };
  const cancel = (): void => stop("cancelled");
  const timer = timeoutMs < LONGEST_TIMER_MS ? setTimeout(stop, timeoutMs, "timed-out") : undefined;
  signal?.addEventListener("abort", cancel);
  if (signal?.aborted) cancel();

  const finish = async (): Promise<JobOutcome> => {
    try {
      const status = await child.status;
      // The seal may have ended a JVM after its Python's last call to Spark, and a bare `except` may hide a refusal.
      const refusal = await takeRefusal(spark.env);
      const exitCode = status || (refusal ? 1 : 0);
      const ending = outcomeOf({ exitCode, failure: null, marked: true }, stopCause, log);
      const failure =
        ending.failure && (refusal ?? failureIn(log.redact(tail), ending.failure, cwd, described.unsupported));
      return { ...ending, failure, seconds: (performance.now() - startedAt) / 1000 };
    } finally {
      clearTimeout(timer);
      signal?.removeEventListener("abort", cancel);
      forwarding.close();
      await thrift?.close();
      log.close();
      await spark.close();
    }
  };
  const outcome = finish();
  // The user's lab holds its own ports, which are aliases in every sandbox.
  const taken = forwarding.taken
    .filter((alias) => !lab.settings.sandbox?.aliases[alias])
    .map(
      (alias) =>
        `Another program listens on ${alias}, so only Python's connections to that address go to the lab. Other tools reach that program.`,
    );
  for (const warning of taken) onProgress?.(warning);
  return {
    outcome,
    submission: spark.submission,
    mode: "classic",
    markerTimeoutMs: MARKER_TIMEOUT_MS,
    notes: [...project.notes, ...(onProgress ? older.notes : []), ...taken],
    signal(name) {
      child.signal(name);
      spark.signal(name);
    },
    stop() {
      cancel();
      return outcome;
    },
  };
}
