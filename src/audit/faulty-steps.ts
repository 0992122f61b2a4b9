import type { Audit } from "./audit.js";
import type { AuditFinding } from "./findings.js";
import { RULES } from "./rules/registry.js";

type Step = Audit["flow"][number];

/**
 * The steps at which a finding arises. A cast is no step of its own, and a trial sees only the output, so the findings
 * of those are put on the write of their dataset.
 */
export function faultySteps(flow: Step[], { rule, at, dataset }: AuditFinding): Step[] {
  const operators = RULES[rule].operators ?? ["write"];
  const onItsLine = flow.filter((step) => at && step.at === at);
  const choices = [
    onItsLine.filter(({ operator }) => operators.includes(operator)),
    flow.filter((step) => step.operator === "write" && step.dataset === dataset),
    onItsLine,
  ];
  return choices.find((steps) => steps.length > 0) ?? [];
}

/** A finding's line, or else the line that writes its dataset. */
export function lineOfFinding(flow: Step[], finding: AuditFinding): string | undefined {
  return finding.at ?? faultySteps(flow, finding).findLast(({ at }) => at)?.at ?? undefined;
}
