import { createHash } from "node:crypto";
import { columnLineageFacet, composeEvent, facet } from "../lineage/events/compose.js";
import type { LineageEvent } from "../lineage/events/event.js";
import { UNKNOWN_FACET } from "../lineage/events/sources.js";
import { datasetOf, describePlace, type Place } from "./place.js";
import { objectName } from "./replacement.js";
import type { StoredObject, Survey, SurveyedObject, TableLoad } from "./survey.js";

export interface EventContext {
  place: Place;
  eventTime: string;
  /** The scenario run that imports, and its Postgres schema, which people are not shown. */
  run?: { id: string; schema: string };
}

/** The survey as OpenLineage, under the labels that a later import replaces: two for each schema. */
export function eventsByLabel(
  survey: Survey,
  context: EventContext,
  replaced: StoredObject[],
): Map<string, LineageEvent[]> {
  const labelled = new Map<string, LineageEvent[]>();
  const under = (schema: string, part: "catalog" | "log"): LineageEvent[] => {
    const label = JSON.stringify([describePlace(context.place), schema, part, context.run?.id]);
    return labelled.get(label) ?? labelled.set(label, []).get(label) ?? [];
  };
  for (const { type, schema, name } of replaced) under(type === "Script" ? name : schema, "catalog");
  const fed = new Set(survey.loads.map(({ target }) => datasetOf(context.place, target).name));
  for (const object of survey.objects) {
    const events = under(object.type === "Script" ? object.table.name : object.table.schema, "catalog");
    if (survey.kinds.includes("query_logs")) under(object.table.schema, "log");
    const isFedFunction = object.type === "Function" && fed.has(datasetOf(context.place, object.table).name);
    if (object.type === "Table" || object.type === "View" || isFedFunction) events.push(datasetEvent(object, context));
  }
  for (const load of survey.loads) {
    under(load.schema, load.knownBy === "query-log" ? "log" : "catalog").push(jobEvent(load, context));
  }
  return labelled;
}

/** Tells the stored events that describe one of these objects, or a load by one of them. */
export function isAboutAny(objects: StoredObject[], { place, run }: EventContext): (event: LineageEvent) => boolean {
  const datasets = new Set(objects.map((object) => datasetOf(place, { ...object, database: "" }).name));
  const jobs = new Set(objects.map((object) => shownName(objectName(object), run)));
  return ({ job, dataset }) => (job ? jobs.has(job.name) : datasets.has(dataset?.name ?? ""));
}

function shownName(object: string, run: EventContext["run"]): string {
  return run && object.startsWith(`${run.schema}.`) ? object.slice(run.schema.length + 1) : object;
}

function datasetEvent({ table, type, definition, columns }: SurveyedObject, { place, eventTime, run }: EventContext) {
  const fields = columns.map(({ name, type }) => ({ name, type: type ?? undefined }));
  const facets = {
    datasetType: facet({ datasetType: type === "Table" ? "TABLE" : "VIEW" }),
    ...(fields.length > 0 && { schema: facet({ fields }) }),
    ...(definition && { lakelab_definition: facet({ sql: definition }) }),
    ...(run && { lakelab: facet({ run: run.id }) }),
  };
  return composeEvent({ eventTime, dataset: { ...datasetOf(place, table), facets } });
}

function jobEvent(load: TableLoad, { place, eventTime, run }: EventContext): LineageEvent {
  const inputs = load.inputs.map((table) => datasetOf(place, table));
  const links = load.links.flatMap(({ input, ...link }) => (inputs[input] ? { ...link, source: inputs[input] } : []));
  const facets = {
    columnLineage: columnLineageFacet(links),
    ...(load.unknown.length > 0 && { [UNKNOWN_FACET]: facet({ columns: load.unknown }) }),
  };
  // The store keeps one declaration for each namespace and name, and a procedure has one for each table that it fills.
  const digest = createHash("sha256").update(JSON.stringify([load, run?.id]));
  return composeEvent({
    eventTime,
    job: {
      namespace: `${describePlace(place)}#${digest.digest("hex").slice(0, 16)}`,
      name: shownName(load.job, run),
      facets: {
        lakelab_evidence: facet({ knownBy: load.knownBy }),
        ...(load.sql && { sql: facet({ query: load.sql }) }),
        ...(run && { lakelab: facet({ run: run.id }) }),
      },
    },
    inputs,
    outputs: [{ ...datasetOf(place, load.target), facets }],
  });
}
