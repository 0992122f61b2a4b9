import { describeError, hasErrorCode, UsageError } from "../../base/errors.js";
import type { Value } from "../../datasets/query/values.js";
import { figure, oneLine } from "../report/wording.js";
import type { Finding } from "../result.js";

/** How many examples of one kind of discrepancy a check shows. */
export const EXAMPLES = 5;

export function examples(lines: string[], total = lines.length): string[] {
  const shown = lines.slice(0, EXAMPLES).map((line) => oneLine(line, 400));
  return total > shown.length ? [...shown, `… and ${figure(total - shown.length)} more`] : shown;
}

/** Passes when there is nothing to object to. */
export function findingOf(expected: Value, actual: Value, objections: string[]): Finding {
  return objections.length === 0
    ? { verdict: "pass", expected, actual }
    : { verdict: "fail", expected, actual, evidence: objections };
}

/** A table that no job wrote is the job's fault. After any other error the lab cannot tell. */
export function findingOfError(error: unknown, expected: string): Finding {
  const [actual = "", ...evidence] = describeError(error).split("\n").filter(Boolean);
  if (hasErrorCode(error, "missing-table")) return { verdict: "fail", expected: "the table exists", actual };
  return { verdict: "error", expected, actual, evidence, ...(error instanceof UsageError && { badInput: true }) };
}
