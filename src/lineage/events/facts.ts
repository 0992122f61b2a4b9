import { LIMITS } from "../limits.js";
import { EVIDENCE, type Evidence } from "../model.js";
import { type CarriedName, carriedNamesOf } from "./carried-names.js";
import type { Changes } from "./changes.js";
import { changesOf } from "./changes.js";
import { type DatasetFacts, datasetFacts } from "./dataset-facts.js";
import { type EventDataset, type EventType, kindOfEvent, type LineageEvent } from "./event.js";
import { datasetRefOf, fieldAt, listAt, textAt } from "./facet-fields.js";
import { inputsBehindQueries, sourcesBehindQueries } from "./pushed-queries.js";
import { type Sources, sourcesOf } from "./sources.js";
import { eventMilliseconds } from "./time.js";

/** Raise it when `factsOf` changes: stored facts of another version are derived again at the next start. */
export const FACTS_VERSION = 2;

export type OutputFacts = DatasetFacts & Sources & Changes;

/** The part of an event that the graph is built from. */
export interface Facts {
  kind: "run" | "job" | "dataset";
  /** The run's id, or for an event without a run, the job or dataset that it describes. */
  id: string;
  milliseconds: number;
  type?: EventType;
  job?: string;
  inputs: DatasetFacts[];
  /** A dataset event's dataset is its one output. */
  outputs: OutputFacts[];
  carriedNames?: CarriedName[];
  /** From the `lakelab` facet. */
  labJob?: string;
  run?: string;
  submission?: string;
  marker?: true;
  /** On a marker: some query of the job ran with lineage switched off. */
  lineageOff?: true;
  parent?: string;
  processing?: "batch" | "streaming";
  /** Spark reports each micro-batch as a run of its own. */
  fromSpark?: true;
  knownBy?: Evidence;
  error?: string;
  plan?: string;
  sql?: string;
  applicationId?: string;
}

const LAB_ID = /^[^\p{Cc}\p{Cs}]{1,200}$/u;

export function factsOf(event: LineageEvent): Facts {
  const kind = kindOfEvent(event);
  const described = event.job ?? event.dataset;
  const runFacets = event.run?.facets;
  const jobFacets = event.job?.facets;
  const processing = textAt(jobFacets, "jobType", "processingType")?.toUpperCase();
  const carriedNames = carriedNamesOf(event);
  return {
    kind,
    id: event.run && event.job ? event.run.runId : JSON.stringify([described?.namespace, described?.name]),
    milliseconds: eventMilliseconds(event.eventTime),
    type: event.eventType ?? undefined,
    job: event.job?.name,
    inputs: event.job ? inputsBehindQueries(event.inputs ?? []) : [],
    outputs: outputsOf(event),
    carriedNames: carriedNames.length > 0 ? carriedNames : undefined,
    labJob: textAt(runFacets, "lakelab", "job"),
    // Job and dataset events have no run facets.
    run: (textAt(runFacets, "lakelab", "run") ?? textAt(described?.facets, "lakelab", "run"))?.match(LAB_ID)?.[0],
    submission: textAt(runFacets, "lakelab", "submission")?.match(LAB_ID)?.[0],
    marker: fieldAt(runFacets, "lakelab", "marker") === true || undefined,
    lineageOff: fieldAt(runFacets, "lakelab", "lineageOff") === true || undefined,
    parent: textAt(runFacets, "parent", "run", "runId"),
    processing: (processing && (["STREAMING", "SERVICE"].includes(processing) ? "streaming" : "batch")) || undefined,
    fromSpark: textAt(jobFacets, "jobType", "integration")?.toUpperCase() === "SPARK" || undefined,
    knownBy: EVIDENCE.find((evidence) => evidence === textAt(jobFacets, "lakelab_evidence", "knownBy")),
    error: textAt(runFacets, "errorMessage", "message")?.slice(0, LIMITS.textLength),
    plan: textAt(runFacets, "lakelab_plan", "plan")?.slice(0, LIMITS.textLength),
    sql: textAt(jobFacets, "sql", "query"),
    applicationId:
      textAt(runFacets, "spark_applicationDetails", "applicationId") ?? textAt(runFacets, "lakelab", "applicationId"),
  };
}

function outputsOf({ run, job, inputs, outputs, dataset }: LineageEvent): OutputFacts[] {
  const read = inputs ?? [];
  const isOwn = textAt(run?.facets, "lakelab", "submission") !== undefined;
  const factsOfOutput = (output: EventDataset, jobEntry?: unknown): OutputFacts => ({
    ...datasetFacts(output),
    ...sourcesBehindQueries(sourcesOf(output.facets, jobEntry), read),
    ...changesOf(output.facets, isOwn || read.length > 0),
  });
  if (!job) return dataset ? [factsOfOutput(dataset)] : [];
  const entries = listAt(job.facets, "lineage", "entries").flatMap((entry) => {
    const target = datasetRefOf(entry);
    return target ? [factsOfOutput(target, entry)] : [];
  });
  return [...(outputs ?? []).map((output) => factsOfOutput(output)), ...entries];
}
