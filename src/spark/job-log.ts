import { closeSync, mkdirSync, openSync, writeSync } from "node:fs";
import { dirname } from "node:path";
import { SECRET_WORD } from "../lab/redact.js";
import type { OutputStream } from "./keeper.js";

const SECRET_NAME = new RegExp(SECRET_WORD, "i");
const SHORTEST_SECRET = 6;
const LONGEST_LINE = 1 << 20;
const TAIL_LINES = 200;

/** A job's log file. It is written in whole lines, so that a secret split between two chunks is still removed. */
export class JobLog {
  private readonly descriptor: number;
  private readonly secrets: string[];
  private readonly unfinished: Record<OutputStream, string> = { stdout: "", stderr: "", log: "" };
  private isOpen = true;
  /** The last lines that the job's user has not seen. */
  unseen: string[] = [];

  constructor(
    file: string,
    private readonly redactLab: (text: string) => string,
    jobSettings: Record<string, string>,
  ) {
    mkdirSync(dirname(file), { recursive: true });
    this.descriptor = openSync(file, "a", 0o600);
    this.secrets = Object.entries(jobSettings)
      .filter(([name, value]) => SECRET_NAME.test(name) && value.length >= SHORTEST_SECRET)
      .map(([, value]) => value);
  }

  redact(text: string): string {
    return this.redactLab(this.secrets.reduce((rest, secret) => rest.replaceAll(secret, "[hidden]"), text));
  }

  write(stream: OutputStream, text: string): void {
    const pending = this.unfinished[stream] + text;
    const end = pending.length > LONGEST_LINE ? pending.length : pending.lastIndexOf("\n") + 1;
    this.unfinished[stream] = pending.slice(end);
    if (end === 0 || !this.isOpen) return;
    const lines = this.redact(pending.slice(0, end));
    writeSync(this.descriptor, lines);
    if (stream === "log") this.unseen = [...this.unseen, ...lines.trimEnd().split("\n")].slice(-TAIL_LINES);
  }

  close(): void {
    for (const stream of ["stdout", "stderr", "log"] as const) {
      if (this.unfinished[stream]) this.write(stream, "\n");
    }
    this.isOpen = false;
    closeSync(this.descriptor);
  }
}
