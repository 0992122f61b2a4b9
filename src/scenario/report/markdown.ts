import { plainText } from "../../base/plain-text.js";
import { showValue } from "../../datasets/query/values.js";
import { toMermaid } from "../../lineage/export/mermaid.js";
import { describeTotals } from "../expect/ledger/finding.js";
import { type Check, isObjection, type RunResult } from "../result.js";
import { actsOf } from "./acts.js";
import { faultLines } from "./faults.js";
import { describeChecks, explanationOf, MARKS, notesOn } from "./lines.js";
import { inSeconds, oneLine } from "./wording.js";

/** The run as a pull request would show it: the verdict, what went wrong, every check, and the graph. */
export function toMarkdown(result: RunResult): string {
  const { scenario, description, verdict, run, seed, seconds, ledger, checks, lineage } = result;
  const objections = checks.filter(isObjection);
  const blocks = [
    `## ${MARKS[verdict]} ${literal(scenario)}: ${verdict}`,
    literal(description),
    `${describeChecks(result)} in ${inSeconds(seconds)} (run ${run}, seed ${seed}).`,
    ledger.sent > 0 ? `Ledger: ${describeTotals(ledger)}.` : "",
    ...notesOn(result).map(literal),
    result.faults ? fenced("text", faultLines(result).join("\n")) : "",
    ...objections.flatMap((check) => [
      `**${MARKS[check.verdict]} ${literal(check.name)}**`,
      fenced("text", explanationOf(check).join("\n")),
    ]),
    ...actsOf(result).flatMap(({ act, checks }) => [
      ...(act ? [`### ${literal(act.title)}`, literal(act.explain ?? "")] : []),
      ...(checks.length > 0 ? checkBlocks(checks) : []),
    ]),
    ...(lineage.edges.length > 0 ? ["### Lineage", fenced("mermaid", toMermaid(lineage))] : []),
  ];
  return `${blocks.filter(Boolean).join("\n\n")}\n`;
}

function checkBlocks(checks: Check[]): string[] {
  const rows = checks.map(
    ({ verdict, name, actual }) =>
      `| ${MARKS[verdict]} ${verdict} | ${literal(name)} | ${literal(showValue(actual))} |`,
  );
  const lists = checks.filter(({ verdict, evidence = [] }) => verdict === "pass" && evidence.length > 0);
  return [
    ["| Verdict | Check | Found |", "| --- | --- | --- |", ...rows].join("\n"),
    ...lists.map(({ name, evidence = [] }) => fenced("text", [name, ...evidence].join("\n"))),
  ];
}

/** An underscore inside a word is no markup, and names are full of them. */
export function literal(text: string): string {
  return oneLine(plainText(text), 1000).replace(/[\\`*[\]<>|&#~$@]|(?<![a-z\d])_|_(?![a-z\d])/gi, "\\$&");
}

export function fenced(language: string, text: string): string {
  const content = plainText(text).trimEnd();
  const longest = (content.match(/`+/g) ?? []).reduce((most, ticks) => Math.max(most, ticks.length), 2);
  const fence = "`".repeat(longest + 1);
  return `${fence}${language}\n${content}\n${fence}`;
}
