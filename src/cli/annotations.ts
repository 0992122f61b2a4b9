// GitHub Actions turns a line such as `::error file=gold.py,line=7::…` into a note on that line of a pull request.

import { realpath } from "node:fs/promises";
import { dirname, relative } from "node:path";
import { execa } from "execa";
import { isNode, LineCounter, parseDocument } from "yaml";
import type { Audit } from "../audit/audit.js";
import { lineOfFinding } from "../audit/faulty-steps.js";
import { RULES } from "../audit/rules/registry.js";
import { codePlaceOf, readSourceFile, type SourceFile } from "../audit/source-file.js";
import { plainText } from "../base/plain-text.js";
import type { Comparison } from "../compare/compare.js";
import { tableSection } from "../compare/report.js";
import { hasChanged } from "../compare/tables.js";
import { isUnder } from "../lab/sandbox-paths.js";
import { explanationOf } from "../scenario/report/lines.js";
import { isObjection, type RunResult } from "../scenario/result.js";

export interface Annotation {
  level: "error" | "warning";
  title: string;
  lines: string[];
  /** `file:line`, from the folder in which the command ran. */
  at?: string;
}

const LONGEST_MESSAGE = 4000;

export function auditAnnotations({ findings, warnings, flow, inputs }: Audit, { strict = false } = {}): Annotation[] {
  const madeUp = inputs.filter(({ made }) => made).map(({ dataset }) => dataset);
  return [...findings, ...warnings].map((finding) => {
    const { rule, dataset, columns, evidence, assumption, trial, fix } = finding;
    const subject = [dataset, columns.join(", ")].filter(Boolean).join(".");
    return {
      level: strict || findings.includes(finding) ? "error" : "warning",
      title: subject ? `${rule} in ${subject}` : rule,
      at: lineOfFinding(flow, finding),
      lines: [
        `${rule}: ${RULES[rule].meaning}`,
        `With ${trial}: ${evidence}`,
        ...(assumption ? [`The job ${assumption}.`] : []),
        ...(madeUp.length > 0 ? [`The lab made up the rows of ${madeUp.join(", ")}.`] : []),
        `Fix: ${fix}`,
      ],
    };
  });
}

/** On the line of the scenario's step. */
export function checkAnnotations({ scenario, checks }: RunResult): Annotation[] {
  return checks.filter(isObjection).map((check) => ({
    level: "error",
    title: `${scenario}: ${check.name}`,
    lines: explanationOf(check),
    at: check.at,
  }));
}

/** The lab does not know which line made a difference, so these are on the workflow's summary. */
export function diffAnnotations({ datasets, undecided }: Comparison): Annotation[] {
  return [
    ...datasets.filter(hasChanged).map((diff): Annotation => ({ level: "warning", ...tableSection(diff) })),
    ...undecided.map((why): Annotation => ({ level: "error", title: "Not compared", lines: [why] })),
  ];
}

export async function workflowCommand({ level, title, lines, at }: Annotation, cwd: string): Promise<string> {
  const place = await placeInRepository(at, cwd);
  const properties = Object.entries({ ...place, title }).flatMap(([key, value]) =>
    value === undefined ? [] : `${key}=${escaped(String(value), /[%\n:,]/g)}`,
  );
  // GitHub's log shows only the message, and a note may have found no line.
  const message = [...lines, ...(at ? [`At ${at}`] : [])].join("\n");
  const shown = message.length > LONGEST_MESSAGE ? `${message.slice(0, LONGEST_MESSAGE)}…` : message;
  return `::${level} ${properties.join(",")}::${escaped(shown, /[%\n]/g)}`;
}

function escaped(text: string, special: RegExp): string {
  return plainText(text).replace(special, encodeURIComponent);
}

/** GitHub names a file from its repository's root, wherever that is checked out and whichever folder a step runs in. */
async function placeInRepository(at: string | undefined, cwd: string): Promise<{ file?: string; line?: number }> {
  const place = codePlaceOf(at);
  const source = place && (await readSourceFile(cwd, place.file));
  if (!source) return {};
  const path = await realpath(source.path);
  const top = await execa("git", ["rev-parse", "--show-toplevel"], { cwd, reject: false });
  const root = await realpath(top.failed ? process.env.GITHUB_WORKSPACE || cwd : top.stdout).catch(() => dirname(path));
  return isUnder(path, root) ? { file: relative(root, path), line: lineInFile(source, place.line) } : {};
}

/** A notebook's line counts from its cell. JSON is YAML, whose parser knows where each value stands. */
function lineInFile({ text, cell }: SourceFile, line: number): number | undefined {
  if (cell === undefined) return line;
  const lineCounter = new LineCounter();
  const notebook = parseDocument(text, { lineCounter });
  const source = ["cells", cell, "source"];
  const node = notebook.getIn([...source, line - 1], true) ?? notebook.getIn(source, true);
  return isNode(node) && node.range ? lineCounter.linePos(node.range[0]).line : undefined;
}
