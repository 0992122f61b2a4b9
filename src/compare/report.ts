import { showEscaped, showValue } from "../datasets/query/values.js";
import { drawChanges } from "../lineage/draw/diff.js";
import { fenced, literal } from "../scenario/report/markdown.js";
import { counted, figure } from "../scenario/report/wording.js";
import type { Comparison } from "./compare.js";
import { differs } from "./compare.js";
import type { TableDiff } from "./tables.js";
import { hasChanged } from "./tables.js";

interface Section {
  title: string;
  lines: string[];
}

const NAMED_IN_HEADLINE = 5;
const SHOWN_CHARACTERS = 200;

export function headline(comparison: Comparison): string {
  const { same, scenario, revision, datasets } = comparison;
  const aside = datasets.flatMap(({ name, setAside }) => setAside.map((column) => `${name}.${column}`));
  const more = aside.length > NAMED_IN_HEADLINE ? ` and ${figure(aside.length - NAMED_IN_HEADLINE)} more` : "";
  const reservation = aside.length > 0 ? `, with ${aside.slice(0, NAMED_IN_HEADLINE).join(", ")}${more} set aside` : "";
  const { command, failed = [] } = comparison;
  if (failed.length > 0) return `${command} fails in ${failed.join(" and in ")}, so nothing was compared`;
  if (same && command)
    return `${command} writes the same data as at ${revision} in ${counted(datasets.length, "output")}${reservation}`;
  if (same) return `${scenario} gives the same data as at ${revision}${reservation}`;
  return `${scenario} ${differs(comparison) ? "differs from" : "could not be compared with"} ${revision}${reservation}`;
}

export function sectionsOf(comparison: Comparison): Section[] {
  const { datasets, undecided } = comparison;
  return [
    { title: "Not compared", lines: undecided },
    ...datasets.filter(hasChanged).map(tableSection),
    ...remarksOf(comparison),
  ].filter(({ lines }) => lines.length > 0);
}

/** What follows the datasets that differ. */
export function remarksOf({ datasets, lineage, downstream, notes }: Comparison): Section[] {
  const setAside = datasets
    .filter((each) => each.setAside.length > 0)
    .map((each) => `${each.name}: ${each.setAside.join(", ")}`);
  return [
    { title: "Lineage", lines: drawChanges(lineage) },
    {
      title: "Downstream",
      lines: downstream.map(({ dataset, column, of }) => `${dataset}${column ? `.${column}` : ""}, from ${of}`),
    },
    { title: "Not compared, since they differ between two runs of the same code", lines: setAside },
    { title: "Unchanged", lines: datasets.filter((each) => !hasChanged(each)).map(({ name }) => name) },
    { title: "Notes", lines: notes },
  ].filter(({ lines }) => lines.length > 0);
}

export function tableSection({
  name,
  added,
  removed,
  changed,
  columns,
  schema,
  key,
  examples,
  totals,
}: TableDiff): Section {
  const rest = (count: number, shown: unknown[]) => {
    if (count === shown.length) return [];
    return [`  ${shown.length > 0 ? `and ${figure(count - shown.length)} more` : counted(count, "row")}, not shown`];
  };
  return {
    title: `${name}: ${counted(added, "row")} added, ${figure(removed)} removed, ${figure(changed)} changed`,
    lines: [
      ...schema.added.map((column) => `new column ${column}`),
      ...schema.removed.map((column) => `column ${column} is gone`),
      ...schema.retyped.map((column) => `${column.name} was ${column.before}, and is ${column.after}`),
      ...totals.map((total) => `sum of ${total.name}: ${total.before ?? "no value"} → ${total.after ?? "no value"}`),
      ...columns.flatMap((column) => [
        `${column.name} changed in ${counted(column.changed, "row")}`,
        ...column.examples.map((each) => `  ${each.key}: ${showChange(each.before, each.after)}`),
        ...rest(column.changed, column.examples),
      ]),
      ...examples.added.map((row) => `+ ${show(row)}`),
      ...rest(added, examples.added),
      ...examples.removed.map((row) => `- ${show(row)}`),
      ...rest(removed, examples.removed),
      ...(key.length > 0 && changed > 0 ? [`Rows are paired by ${key.join(", ")}.`] : []),
      ...(key.length === 0 && added > 0 && removed > 0
        ? ["The rows have no key, so a changed row counts as removed and as added. Name a key with --key."]
        : []),
    ],
  };
}

function show(value: unknown): string {
  const characters = [...showEscaped(value)];
  return characters.length > SHOWN_CHARACTERS
    ? `${characters.slice(0, SHOWN_CHARACTERS - 1).join("")}…`
    : characters.join("");
}

/** Without its quotes, such a text would look like another value, or like none. */
function quotedIfUnclear(value: unknown): string {
  return typeof value === "string" && /^(null)?$|^ | $/.test(value) ? `"${value}"` : showValue(value);
}

/** Long values, such as files, are shown from shortly before their first difference. */
function showChange(before: unknown, after: unknown): string {
  const [old, now] = [quotedIfUnclear(before), quotedIfUnclear(after)];
  let alike = 0;
  while (alike < old.length && old[alike] === now[alike]) alike++;
  const start = alike > SHOWN_CHARACTERS * 0.75 ? alike - SHOWN_CHARACTERS / 4 : 0;
  return [old, now].map((text) => show(start > 0 ? `…${text.slice(start)}` : text)).join(" → ");
}

export function comparisonLines(comparison: Comparison): string[] {
  const sections = sectionsOf(comparison).flatMap(({ title, lines }) => [
    "",
    title,
    ...lines.map((line) => `  ${line}`),
  ]);
  return [headline(comparison), ...sections];
}

export function comparisonMarkdown(comparison: Comparison): string {
  const sections = sectionsOf(comparison).flatMap(({ title, lines }) => [
    `### ${literal(title)}`,
    fenced("text", lines.join("\n")),
  ]);
  return `${[`## ${literal(headline(comparison))}`, ...sections].join("\n\n")}\n`;
}
