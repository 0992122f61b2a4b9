import type { NoteListener } from "../base/notes.js";
import type { RunningLab } from "../lab/running-lab.js";

export type JobMode = "warm" | "classic" | "isolated";

export interface JobRequest {
  /** Absolute path of the script, SQL file, notebook or jar. With `module` it is not used. */
  file: string;
  /** Runs this as `python -m` does. */
  module?: string;
  /** A jar's class, if its manifest names none or another. */
  mainClass?: string;
  /** Only `local[…]` is followed. Any other master is replaced by the lab's. */
  master?: string;
  /** Flags of its command line that have no effect in the lab, for the note that says so. */
  leftOut?: string[];
  args: string[];
  cwd: string;
  /** Labels the job's edges. */
  name: string;
  /** The run that its lineage belongs to. */
  run: string;
  /** Left out, the lab reads the script and chooses. */
  mode?: JobMode;
  /** Leaves out the lab's tuning, and gives the job a `spark-submit` of its own, whatever `mode` says. */
  stock?: boolean;
  conf?: Record<string, string>;
  /** These, `files`, `archives` and `jars` may be relative to `cwd`. */
  pyFiles?: string[];
  files?: string[];
  archives?: string[];
  jars?: string[];
  packages?: string[];
  env?: Record<string, string>;
  /** Whether `reading` waits for its streams. With "auto" it does if the script may read new messages only. */
  waitForStreams?: boolean | "auto";
  timeoutMs: number;
  /** Aborting cancels the job inside Spark too. */
  signal?: AbortSignal;
  /** Gets everything, JVM frames included. */
  logFile: string;
  onOutput?: (stream: "stdout" | "stderr", text: string) => void;
  /** Hears of slow work before the job starts, such as installing the project's libraries, and of the project's notes. */
  onProgress?: NoteListener;
}

export interface JobFailure {
  /** Spark's error class, such as `DELTA_FAILED_TO_MERGE_FIELDS`, or else the Python exception's name. */
  errorClass: string;
  message: string;
  /** The user's own line. */
  at?: SourceLine;
  /** The user's lines that led there, outermost first. */
  callers?: SourceLine[];
}

export interface SourceLine {
  file: string;
  line: number;
  code: string;
}

export interface JobOutcome {
  end: "succeeded" | "failed" | "timed-out" | "cancelled";
  exitCode: number;
  seconds: number;
  failure?: JobFailure;
}

export interface RunningJob {
  /** Its lineage events and its end marker carry this. */
  submission: string;
  mode: JobMode;
  /** Why the lab did not choose the warm server. */
  reason?: string;
  /** What the lab did differently from what was asked, such as using its own build of a package. */
  notes: string[];
  /** How long its end marker may take to reach the store. Someone else's Connect server sends none. */
  markerTimeoutMs: number;
  /** Settles once the job's end marker is on its way. A failed job is an outcome, not a rejection. */
  outcome: Promise<JobOutcome>;
  /** Settles once its streams are reading, or it has ended. Only there if `waitForStreams` holds. */
  reading?: Promise<void>;
  /** Stops its streams and its process. */
  stop(): Promise<JobOutcome>;
  /** Signals its processes, as a fault does. After its end this does nothing. */
  signal(name: NodeJS.Signals): void;
}

/** Starts a job, as `submitJob` does. */
export type Launcher = (lab: RunningLab, request: JobRequest) => Promise<RunningJob>;
