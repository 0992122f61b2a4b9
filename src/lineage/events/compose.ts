import { groupBy } from "../graph/grouping.js";
import type { DatasetRef } from "./event.js";
import { kindOfEvent, type LineageEvent } from "./event.js";

const PRODUCER = "urn:lakelab";
const DEFINITIONS = "https://openlineage.io/spec/2-0-2/OpenLineage.json#/$defs";
const DEFINITION_BY_KIND = { run: "RunEvent", job: "JobEvent", dataset: "DatasetEvent" };

/** A valid OpenLineage event with the lab as its producer. */
export function composeEvent(event: Omit<LineageEvent, "producer" | "schemaURL">): LineageEvent {
  return { ...event, producer: PRODUCER, schemaURL: `${DEFINITIONS}/${DEFINITION_BY_KIND[kindOfEvent(event)]}` };
}

export function facet<Body extends object>(body: Body) {
  return { _producer: PRODUCER, _schemaURL: `${DEFINITIONS}/BaseFacet`, ...body };
}

/** One column's part in an output. Without `to` it is a key, and without `role` a direct input. */
export interface ColumnLink {
  source: DatasetRef;
  from: string;
  to: string | null;
  role: string | null;
}

export function columnLineageFacet(links: ColumnLink[]) {
  const inputField = ({ source, from, role }: ColumnLink) => ({
    ...source,
    field: from,
    transformations: [role ? { type: "INDIRECT", subtype: role.toUpperCase() } : { type: "DIRECT" }],
  });
  const byColumn = groupBy(links, ({ to }) => to || "");
  const keys = byColumn.get("") ?? [];
  byColumn.delete("");
  const fields = [...byColumn].map(([column, own]) => [column, { inputFields: own.map(inputField) }]);
  return facet({ fields: Object.fromEntries(fields), dataset: keys.map(inputField) });
}
