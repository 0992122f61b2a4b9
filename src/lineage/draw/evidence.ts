import type { Edge, Evidence } from "../model.js";
import { ANY_COLUMN } from "../model.js";

/** How an edge is known, in words. */
export const KNOWN_BY: Record<Evidence, string> = {
  openlineage: "OpenLineage event",
  spline: "Spline plan",
  "catalog-dependency": "catalog dependency",
  "parsed-definition": "parsed definition",
  "query-log": "query log",
};

export function mappingLines({ columns, indirect }: Edge): string[] {
  return [
    ...columns.map(({ from, to }) => `${from} → ${to}`),
    ...indirect.map(({ from, to = "all rows", role }) => `${from} → ${to} (${role})`),
  ];
}

/** Says which columns an edge cannot account for. */
export function unknownLines({ unknown = [] }: Edge): string[] {
  if (unknown.length === 0) return [];
  const columns = unknown.map((column) => (column === ANY_COLUMN ? "some columns" : column));
  return [`origin not known: ${columns.join(", ")}`];
}
