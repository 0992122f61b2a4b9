import { groupBy } from "../../lineage/graph/grouping.js";
import { shownCode } from "../../scenario/report/page/shown-code.js";
import type { Audit } from "../audit.js";
import { faultySteps, lineOfFinding } from "../faulty-steps.js";
import { RULES } from "../rules/registry.js";
import { codePlaceOf, linesOf, readSourceFile } from "../source-file.js";
import type { AuditPage, PageStep, PageWrite } from "./model.js";

const LINES_AROUND = 3;

/** `cwd` is the folder from which the audit names the job's files. */
export async function auditPageOf(audit: Audit, cwd: string, redact: (text: string) => string): Promise<AuditPage> {
  const { verdict, inputs, outputs, branches, untested, trials, flow } = audit;
  const all = [...audit.findings, ...audit.warnings];
  const faulty = all.map((finding) => faultySteps(flow, finding));
  const findingLines = all.map((finding) => lineOfFinding(flow, finding));
  const code = await readCode([...flow.map(({ at }) => at), ...findingLines], cwd);
  const steps = flow.map((step) => ({ ...step, findings: placesWhere(faulty, (some) => some.includes(step)) }));

  const writes = byWrite(steps).map((own): PageWrite => {
    const findings = [...new Set(own.flatMap((step) => step.findings))].sort((a, b) => a - b);
    const places = [...own.map(({ at }) => at), ...findings.map((place) => findingLines[place])];
    const byFile = groupBy(
      places.flatMap((at) => codePlaceOf(at) ?? []),
      ({ file }) => file,
    );
    const listings = [...byFile].map(([file, wanted]) => ({
      file,
      lines: linesAround(code.get(file) ?? [], wanted).map(({ number, text }) => ({
        number,
        text: shownCode(text, redact),
        hasStep: own.some(({ at }) => at === `${file}:${number}`),
        findings: findings.filter((place) => findingLines[place] === `${file}:${number}`),
      })),
    }));
    return { steps: own, code: listings.filter(({ lines }) => lines.length > 0) };
  });

  const inCode = new Set(
    writes.flatMap((write) => write.code.flatMap(({ lines }) => lines.flatMap((line) => line.findings))),
  );
  const findings = all.map((finding, place) => ({
    ...finding,
    meaning: RULES[finding.rule].meaning,
    isWarning: place >= audit.findings.length,
    isInCode: inCode.has(place),
  }));
  return { name: audit.run.scenario, verdict, findings, writes, inputs, outputs, branches, untested, trials };
}

function byWrite(steps: PageStep[]): PageStep[][] {
  const writes: PageStep[][] = [[]];
  for (const step of steps) {
    writes.at(-1)?.push(step);
    if (["write", "batch"].includes(step.operator)) writes.push([]);
  }
  return writes.filter((own) => own.length > 0);
}

async function readCode(places: (string | null | undefined)[], cwd: string): Promise<Map<string, string[]>> {
  const code = new Map<string, string[]>();
  for (const file of new Set(places.flatMap((at) => codePlaceOf(at)?.file ?? []))) {
    const source = await readSourceFile(cwd, file);
    if (source) code.set(file, linesOf(source));
  }
  return code;
}

function linesAround(lines: string[], wanted: { line: number }[]): { number: number; text: string }[] {
  return lines
    .map((text, index) => ({ number: index + 1, text }))
    .filter(({ number }) => wanted.some(({ line }) => Math.abs(line - number) <= LINES_AROUND));
}

function placesWhere<Item>(items: Item[], fits: (item: Item) => boolean): number[] {
  return items.flatMap((item, place) => (fits(item) ? place : []));
}
