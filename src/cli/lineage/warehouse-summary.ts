import { oneLine } from "../../lineage/draw/text.js";
import { counted } from "../../scenario/report/wording.js";
import type { WarehouseImport } from "../../warehouse/import.js";
import type { Problem } from "../../warehouse/survey.js";

const LISTED_PROBLEMS = 30;
const EXCERPT_LENGTH = 100;
const KNOWN_BY: Record<string, string> = {
  "catalog-dependency": "from the catalog's dependencies",
  "parsed-definition": "from parsed definitions",
  "query-log": "from the query log",
};

export function describeWarehouse({
  warehouse,
  objects,
  loggedStatements,
  edges,
  unparsed,
  untraced,
}: WarehouseImport): string[] {
  const read = Object.entries(objects).map(([type, count]) => counted(count, type.toLowerCase()));
  return [
    `Imported ${oneLine(warehouse)}: ${[...read, counted(loggedStatements, "logged statement")].join(", ")}.`,
    ...Object.entries(edges).map(([knownBy, count]) => `  ${counted(count, "edge")} ${KNOWN_BY[knownBy]}`),
    ...listing("Not parsed, so edges may be missing", unparsed),
    ...listing("Traced to tables, but not to every column", untraced),
  ];
}

function listing(title: string, problems: Problem[]): string[] {
  if (problems.length === 0) return [];
  const lines = problems.slice(0, LISTED_PROBLEMS).flatMap(({ object, line, detail, sql }) => {
    const excerpt = oneLine(sql.replace(/\s+/g, " "));
    return [
      `  ${oneLine(`${object ? `${object}, line ${line}` : "query log"}: ${detail}`)}`,
      ...(sql ? [`    ${excerpt.length > EXCERPT_LENGTH ? `${excerpt.slice(0, EXCERPT_LENGTH)}…` : excerpt}`] : []),
    ];
  });
  const rest = problems.length - LISTED_PROBLEMS;
  return [
    "",
    `${title} (${problems.length}):`,
    ...lines,
    ...(rest > 0 ? [`  and ${rest} more; --json lists all.`] : []),
  ];
}
