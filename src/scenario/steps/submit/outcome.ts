import { basename } from "node:path";
import type { JobOutcome } from "../../../spark/job.js";
import { inSeconds, oneLine } from "../../report/wording.js";
import type { Finding } from "../../result.js";

/** Without `fails` the job must succeed, or be stopped on purpose. */
export function judgeOutcome({ end, exitCode, seconds, failure }: JobOutcome, fails?: string): Finding {
  const expected = fails ? `it fails with ${fails}` : "it succeeds";
  if (end === "timed-out") return { verdict: "fail", expected, actual: `it timed out after ${inSeconds(seconds)}` };
  if (end !== "failed") {
    return {
      verdict: fails ? "fail" : "pass",
      expected,
      actual: end === "succeeded" ? "it succeeded" : "it was stopped",
    };
  }
  if (!failure) return { verdict: "fail", expected, actual: `it ended with exit status ${exitCode}` };
  const { errorClass, message, at } = failure;
  const actual = `it failed with ${errorClass}`;
  if (fails && `${errorClass}\n${message}`.includes(fails)) return { verdict: "pass", expected, actual };
  const evidence = [oneLine(message, 600), ...(at ? [`${basename(at.file)}:${at.line}: ${at.code}`] : [])];
  return { verdict: "fail", expected, actual, evidence };
}
