import { groupBy } from "../graph/grouping.js";
import { lacksColumns } from "../graph/walk.js";
import type { Edge, Evidence } from "../model.js";
import { oneLine, padded, widest, widthOf, wrap } from "./text.js";

const INDENT = "    ";
const HOW_KNOWN: Record<Evidence, string> = {
  openlineage: "",
  spline: " (reported to Spline's API)",
  "catalog-dependency": " (a dependency in the catalog)",
  "parsed-definition": " (parsed from its definition)",
  "query-log": " (parsed from the query log)",
};

/** Where the columns of one dataset come from, source by source. Nothing, if no edge into it can tell. */
export function drawColumns(dataset: string, edges: Edge[], width: number): string[] {
  if (edges.every((edge) => lacksColumns(edge) && edge.knownBy === "openlineage")) return [];
  return [
    ...wrap(oneLine(dataset), width),
    ...edges.flatMap((edge) => [
      ...wrap(oneLine(`from ${edge.from}, by ${edge.job}${HOW_KNOWN[edge.knownBy]}`), width, "  ", "       "),
      ...(lacksColumns(edge)
        ? [`${INDENT}no column lineage`]
        : [...drawMappings(edge, width), ...drawKeys(edge, width)]),
    ]),
  ];
}

function drawMappings({ columns, indirect }: Edge, width: number): string[] {
  const targets = [...groupBy(columns, ({ to }) => to)].map(([to, mappings]) => ({
    sources: mappings.map(({ from }) => from).join(", "),
    to,
  }));
  const sameName = targets.filter(({ sources, to }) => sources === to).map(({ to }) => to);
  // A lone column reads better as an arrow, as on a traced path.
  const folded = new Set(sameName.length > 1 ? sameName : []);
  const arrows = [
    ...targets.filter(({ to }) => !folded.has(to)).map((target) => ({ ...target, note: "" })),
    ...indirect.flatMap(({ from, to, role }) => (to === undefined ? [] : { sources: from, to, note: ` (${role})` })),
  ];
  const rows = [...groupBy(arrows, ({ sources, note }) => sources + note).values()].map((group) => ({
    left: oneLine(group[0]?.sources ?? ""),
    right: oneLine(group.map(({ to }) => to).join(", ") + group[0]?.note),
  }));
  const leftWidth = widest(rows.map(({ left }) => left).filter((left) => widthOf(left) <= width / 2 - INDENT.length));
  return [
    ...rows.flatMap(({ left, right }) =>
      widthOf(left) <= leftWidth
        ? wrap(right, width, `${INDENT}${padded(left, leftWidth)} → `)
        : wrap(`${left} → ${right}`, width, INDENT, `${INDENT}  `),
    ),
    ...(folded.size > 0 ? labelled("same name", sameName, width) : []),
  ];
}

function drawKeys({ indirect }: Edge, width: number): string[] {
  const keys = indirect.filter(({ to }) => to === undefined);
  return [...groupBy(keys, ({ role }) => role)].flatMap(([role, inputs]) =>
    labelled(
      role.replace("_", " "),
      inputs.map(({ from }) => from),
      width,
    ),
  );
}

function labelled(label: string, columns: string[], width: number): string[] {
  return wrap(oneLine(`${label}: ${columns.join(", ")}`), width, INDENT, `${INDENT}  `);
}
