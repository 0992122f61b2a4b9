import { type ChildProcessWithoutNullStreams, spawn } from "node:child_process";
import { createInterface } from "node:readline";
import { memoryBytes, sendSignal } from "../../base/processes.js";
import type { RunningLab } from "../../lab/running-lab.js";
import { sparkProcess } from "../../services/spark/jvm.js";

/** What is fixed when a JVM starts. Jobs that agree on it can have the same one. */
export interface JvmStart {
  memory: string;
  javaOptions: string[];
  classPath: string[];
  cwd?: string;
  env: Record<string, string>;
}

/** What a job brings to a JVM that is running. */
export interface JvmEntry {
  cwd: string;
  env: Record<string, string>;
  conf: Record<string, string>;
}

export interface JvmEnd {
  code: number | null;
  signal: NodeJS.Signals | null;
}

const MAIN_CLASS = "org.apache.spark.sql.lakelab.KeptJvm";
const ANSWER_MARK = "\u0001lakelab ";
const STOP_GRACE_MS = 5000;

/** The process of runtime/extension/src/kept/KeptJvm.scala. It ends by itself when this one does. */
export class KeptJvm {
  onOutput: (stream: "stdout" | "log", text: string) => void = () => {};
  readonly ended: Promise<JvmEnd>;
  readonly #waiting: ((answer: never) => void)[] = [];

  static async start(lab: RunningLab, start: JvmStart): Promise<KeptJvm> {
    const { command, args, cwd, env } = await sparkProcess(lab, {
      memory: start.memory,
      jars: start.classPath,
      args: [
        // The job, not the lab, should hear that it ran out of memory.
        ...["-XX:-ExitOnOutOfMemoryError", "--add-opens=java.base/sun.nio.fs=ALL-UNNAMED"],
        ...[...start.javaOptions, MAIN_CLASS],
      ],
    });
    // Java takes the encoding of file names from the locale.
    const locale = process.platform === "linux" ? "C.UTF-8" : "UTF-8";
    const own = { PATH: process.env.PATH, HOME: process.env.HOME, LC_CTYPE: locale, ...env, ...start.env };
    return new KeptJvm(spawn(command, args, { cwd: start.cwd ?? cwd, env: own, detached: true }));
  }

  private constructor(private readonly child: ChildProcessWithoutNullStreams) {
    child.stdin.on("error", () => {});
    child.stderr.setEncoding("utf8").on("data", (text: string) => this.onOutput("log", text));
    createInterface({ input: child.stdout }).on("line", (line) => {
      const [text = "", answer] = line.split(ANSWER_MARK);
      if (answer === undefined || text) this.onOutput("stdout", answer === undefined ? `${text}\n` : text);
      if (answer !== undefined) this.#waiting.shift()?.(JSON.parse(answer) as never);
    });
    this.ended = new Promise((resolve) => {
      child.once("error", () => resolve({ code: null, signal: null }));
      // Python's workers hold its pipes open.
      child.once("exit", () => this.signal("SIGKILL"));
      child.once("close", (code, signal) => resolve({ code, signal }));
    });
  }

  /** These three give nothing if the JVM ends first. */
  enter(entry: JvmEntry): Promise<{ port: number; secret: string } | undefined> {
    return this.#ask({ step: "enter", ...entry });
  }

  /** Settles once all that it has printed has been passed on. */
  flush(): Promise<object | undefined> {
    return this.#ask({ step: "flush" });
  }

  /** Stops the job's streams and its context, and removes its traces. */
  leave(): Promise<{ leftover: string | null } | undefined> {
    return this.#ask({ step: "leave" });
  }

  memoryBytes(): Promise<number> {
    return memoryBytes(this.child.pid ? [this.child.pid] : []);
  }

  signal(name: NodeJS.Signals): void {
    if (this.child.pid) sendSignal(-this.child.pid, name);
  }

  async stop(): Promise<void> {
    if (this.child.exitCode !== null || this.child.signalCode !== null) return;
    this.signal("SIGCONT");
    this.child.kill("SIGTERM");
    const overdue = setTimeout(() => this.signal("SIGKILL"), STOP_GRACE_MS);
    await this.ended;
    clearTimeout(overdue);
  }

  #ask<Answer>(order: object): Promise<Answer | undefined> {
    const answer = new Promise<Answer>((resolve) => this.#waiting.push(resolve));
    this.child.stdin.write(`${JSON.stringify(order)}\n`);
    return Promise.race([answer, this.ended.then(() => undefined)]);
  }
}
