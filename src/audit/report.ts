import { MARKS } from "../scenario/report/lines.js";
import { oneLine } from "../scenario/report/wording.js";
import type { Audit, AuditFinding } from "./audit.js";
import { FIXES, MEANINGS } from "./rules.js";

export function trialLine({ name, verdict, skipped = [] }: Audit["trials"][number]): string[] {
  return [
    `${MARKS[verdict]} ${name}`,
    ...skipped.filter((line) => !line.endsWith("the job died")).map((line) => `    skipped: ${line}`),
  ];
}

/** The findings of one rule share their fix. */
export function findingLines(findings: AuditFinding[]): string[] {
  return [...new Set(findings.map(({ rule }) => rule))].flatMap((rule) => [
    "",
    `${rule}: ${MEANINGS[rule]}`,
    ...findings
      .filter((finding) => finding.rule === rule)
      .flatMap(({ dataset, column, evidence, downstream }) => [
        `  ${[dataset, column].filter(Boolean).join(".")}: ${evidence}`,
        ...(downstream.length > 0 ? [`    downstream: ${oneLine(downstream.join(", "), 200)}`] : []),
      ]),
    `  Fix: ${FIXES[rule]}`,
  ]);
}
