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
