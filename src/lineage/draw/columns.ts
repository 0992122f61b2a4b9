import { groupBy } from "../graph/grouping.js";
import { lacksColumns } from "../graph/walk.js";
import type { Edge, Evidence } from "../model.js";
import { unknownLines } from "./evidence.js";
import { oneLine, padded, widest, widthOf, wrap } from "./text.js";

const INDENT = "    ";
const HOW_KNOWN: Record<Evidence, string> = {
  openlineage: "",
  spline: " (via Spline)",
  "catalog-dependency": " (a dependency in the catalog)",
  "parsed-definition": " (parsed from its definition)",
  "query-log": " (parsed from the query log)",
};

/** Where the columns of one dataset come from, source by source. Nothing, if no edge into it can tell. */
export function drawColumns(edges: Edge[], width: number): string[] {
  if (edges.every((edge) => lacksColumns(edge) && !edge.unknown && edge.knownBy === "openlineage")) return [];
  return edges.flatMap((edge) => [
    ...wrap(oneLine(`from ${edge.from}, by ${edge.job}${HOW_KNOWN[edge.knownBy]}`), width, "  ", "       "),
    ...(lacksColumns(edge)
      ? [`${INDENT}no column lineage`]
      : [...drawDirect(edge, width), ...drawIndirect(edge, width)]),
    ...unknownLines(edge).flatMap((line) => indented(line, width)),
  ]);
}

function drawDirect({ columns }: Edge, width: number): string[] {
  const targets = [...groupBy(columns, ({ to }) => to)].map(([to, mappings]) => ({ sources: sourcesOf(mappings), to }));
  const sameName = targets.filter(({ sources, to }) => sources === to).map(({ to }) => to);
  // A lone column reads better as an arrow, as on a traced path.
  const folded = new Set(sameName.length > 1 ? sameName : []);
  const rows = arrowsOf(targets.filter(({ to }) => !folded.has(to)));
  const leftWidth = widest(rows.map(({ left }) => left).filter((left) => widthOf(left) <= width / 2 - INDENT.length));
  return [
    ...rows.flatMap(({ left, right }) =>
      widthOf(left) <= leftWidth
        ? wrap(right, width, `${INDENT}${padded(left, leftWidth)} → `)
        : indented(`${left} → ${right}`, width),
    ),
    ...(folded.size > 0 ? indented(`same name: ${listed(sameName)}`, width) : []),
  ];
}

function drawIndirect({ indirect }: Edge, width: number): string[] {
  return [...groupBy(indirect, ({ role }) => role)].flatMap(([role, inputs]) => {
    const byTarget = [...groupBy(inputs, ({ to }) => to)];
    const keys = byTarget.flatMap(([to, group]) => (to === undefined ? sourcesOf(group) : []));
    const arrows = arrowsOf(
      byTarget.flatMap(([to, group]) => (to === undefined ? [] : { sources: sourcesOf(group), to })),
    );
    return [...keys, ...arrows.map(({ left, right }) => `${left} → ${right}`)].flatMap((text) =>
      indented(`${role.replace("_", " ")}: ${text}`, width),
    );
  });
}

/** Columns with the same sources share an arrow. */
function arrowsOf(targets: { sources: string; to: string }[]): { left: string; right: string }[] {
  return [...groupBy(targets, ({ sources }) => sources)].map(([sources, group]) => ({
    left: oneLine(sources),
    right: oneLine(listed(group.map(({ to }) => to))),
  }));
}

function sourcesOf(inputs: { from: string }[]): string {
  return listed(inputs.map(({ from }) => from));
}

/** Names a struct once for all of its fields: `value.{id, amount}`. */
function listed(columns: string[]): string {
  return [...groupBy(columns, (column) => column.slice(0, column.lastIndexOf(".") + 1))]
    .map(([struct, fields]) =>
      struct === "" || fields.length === 1
        ? fields.join(", ")
        : `${struct}{${fields.map((field) => field.slice(struct.length)).join(", ")}}`,
    )
    .join(", ");
}

function indented(text: string, width: number): string[] {
  return wrap(oneLine(text), width, INDENT, `${INDENT}  `);
}
