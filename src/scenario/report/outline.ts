import { showValue } from "../../datasets/query/values.js";
import { describeTotals } from "../expect/ledger/finding.js";
import { type Check, type CheckVerdict, isObjection, type RunResult, type StepResult } from "../result.js";
import { actsOf } from "./acts.js";
import { faultLines } from "./faults.js";
import { describeChecks, explanationOf, ONLY_CHECKS } from "./lines.js";
import { inSeconds, oneLine } from "./wording.js";

/** A run in words, for the web page and the HTML report. */
export interface RunOutline {
  description: string;
  /** A sentence each: the checks, the ledger, and the faults. */
  summary: string[];
  acts: { title?: string; explain?: string; checks: OutlinedCheck[] }[];
  /** Those that did work. */
  steps: Pick<StepResult, "id" | "title" | "status" | "start" | "seconds">[];
}

export interface OutlinedCheck {
  name: string;
  verdict: CheckVerdict;
  /** These two may quote data. */
  found?: string;
  evidence?: string;
}

export function outlineOf(result: RunResult, { withEvidence }: { withEvidence: boolean }): RunOutline {
  const { description, seconds, seed, ledger, steps } = result;
  const outlined = (check: Check): OutlinedCheck => ({
    name: check.name,
    verdict: check.verdict,
    ...(withEvidence && evidenceOf(check)),
  });
  return {
    description,
    summary: [
      `${describeChecks(result)} in ${inSeconds(seconds)}, with seed ${seed}.`,
      ...(ledger.sent > 0 ? [`Ledger: ${describeTotals(ledger)}.`] : []),
      ...faultLines(result),
    ],
    acts: actsOf(result)
      .filter(({ act, checks }) => act || checks.length > 0)
      .map(({ act, checks }) => ({ title: act?.title, explain: act?.explain, checks: checks.map(outlined) })),
    steps: steps
      .filter(({ kind }) => kind !== "act" && !ONLY_CHECKS.includes(kind))
      .map(({ id, title, status, start, seconds }) => ({ id, title, status, start, seconds })),
  };
}

function evidenceOf(check: Check): Pick<OutlinedCheck, "found" | "evidence"> {
  if (isObjection(check)) return { evidence: explanationOf(check).join("\n") };
  return { found: oneLine(showValue(check.actual), 300), evidence: check.evidence?.join("\n") };
}
