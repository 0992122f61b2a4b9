import type { Edge, Evidence } from "../model.js";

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
