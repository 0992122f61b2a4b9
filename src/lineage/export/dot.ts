import { oneLine } from "../draw/text.js";
import type { Sketch } from "../model.js";

const SHAPES: Partial<Record<string, string>> = { topic: "cds", model: "hexagon", view: "box" };

/** A Graphviz digraph. Nodes get made-up ids, so users' text appears only inside quoted attributes. */
export function toDot({ datasets, edges }: Sketch): string {
  const ids = new Map(datasets.map(({ name }, index) => [name, `d${index}`]));
  return [
    "digraph lineage {",
    "  rankdir=LR;",
    ...datasets.map(
      ({ name, kind }) => `  ${ids.get(name)} [label=${quoted(name)}, shape=${SHAPES[kind] ?? "cylinder"}];`,
    ),
    ...edges.map(({ from, to, job, columns }) => {
      const mappings = columns.map((mapping) => `${mapping.from} → ${mapping.to}`).join(", ");
      return `  ${ids.get(from)} -> ${ids.get(to)} [label=${quoted(job)}, tooltip=${quoted(mappings)}];`;
    }),
    "}",
  ].join("\n");
}

/** Graphviz expands backslash sequences and HTML entities in a label. */
function quoted(text: string): string {
  return `"${oneLine(text).replace(/["\\]/g, "\\$&").replaceAll("&", "&amp;")}"`;
}
