import type { EdgeChange } from "../graph/diff.js";
import type { ColumnMapping, IndirectInput } from "../model.js";
import { oneLine } from "./text.js";

const SIGNS = { added: "+", removed: "-", changed: "~" };

export function drawChanges(changes: EdgeChange[]): string[] {
  return changes
    .flatMap(({ change, from, to, added, removed }) => [
      `${SIGNS[change]} ${from} → ${to}`,
      ...removed.map((mapping) => `    - ${describe(mapping)}`),
      ...added.map((mapping) => `    + ${describe(mapping)}`),
    ])
    .map(oneLine);
}

function describe(mapping: ColumnMapping | IndirectInput): string {
  const path = mapping.to === undefined ? mapping.from : `${mapping.from} → ${mapping.to}`;
  return "role" in mapping ? `${path} (${mapping.role})` : path;
}
