import { relative } from "node:path";
import type { SubmitResult } from "../scenario/submit-run.js";
import type { SourceLine } from "../spark/job.js";

export function describeEnd({
  job,
  end,
  failure,
  logFile,
}: Pick<SubmitResult, "job" | "end" | "failure" | "logFile">): string[] {
  const log = `  Full log: ${logFile}`;
  if (end === "timed-out") return [`✗ ${job} reached its time limit and was stopped. --timeout gives it longer.`, log];
  if (!failure) return [`✗ ${job} was cancelled.`];
  const lines = [...(failure.callers ?? []), ...(failure.at ? [failure.at] : [])].map(describeLine);
  const message = failure.message.split("\n").map((line) => `  ${line}`);
  return [`✗ ${job} failed: ${failure.errorClass}`, ...message, ...lines, log];
}

function describeLine({ file, line, code }: SourceLine): string {
  const near = relative(".", file);
  return `  at ${near.startsWith("..") ? file : near}:${line}  ${code}`;
}
