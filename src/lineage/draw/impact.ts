import { groupBy } from "../graph/grouping.js";
import type { Hit } from "../graph/impact.js";
import { UNKNOWN } from "../graph/walk.js";
import { oneLine, wrap } from "./text.js";

/** Each dataset that is hit, nearest first, with its columns and why. */
export function drawImpact(hits: Hit[], width = 80): string[] {
  return [...groupBy(hits, ({ dataset }) => dataset)].flatMap(([dataset, own]) => {
    const jobs = [...new Set(own.map(({ job }) => job))].join(", ");
    const kind = own[0]?.kind === "other" ? "" : `${own[0]?.kind}, `;
    const surestFirst = own.toSorted((a, b) => doubtOf(a) - doubtOf(b));
    const reasons = [...groupBy(surestFirst, reasonOf)].map(([reason, group]) => {
      const columns = group.flatMap(({ column }) => column ?? []);
      return [columns.join(", "), reason].filter(Boolean).join(" ");
    });
    return [
      ...wrap(oneLine(`${dataset} (${kind}by ${jobs})`), width, "", "    "),
      ...reasons.filter(Boolean).flatMap((reason) => wrap(oneLine(reason), width, "  ", "    ")),
    ];
  });
}

function doubtOf({ direct, column }: Hit): number {
  return Number(!direct) + Number(column === undefined);
}

function reasonOf({ column, role }: Hit): string {
  if (role === undefined) return "";
  if (role === UNKNOWN && column !== undefined) return "(perhaps: its origin is not known)";
  if (role === UNKNOWN) return "perhaps any column: an edge on the way has no column lineage";
  const why = `(indirect: ${role.replace("_", " ")})`;
  return column === undefined ? `every column ${why}` : why;
}
