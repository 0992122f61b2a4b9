import type { DatasetFacts } from "../events/dataset-facts.js";
import { EVENT_TYPES } from "../events/event.js";
import type { Facts, OutputFacts } from "../events/facts.js";
import type { JobRun } from "../model.js";
import { compareText, groupBy } from "./grouping.js";

/** All the events of one job run folded into one, or a job's newest declaration, or one description of a dataset. */
export interface Activity extends Facts {
  startMilliseconds: number;
  state: JobRun["state"];
  /** Its outputs were really written. */
  committed: boolean;
}

/** Oldest first. Neither the order of the events nor their repeats change the result. */
export function foldActivities(events: Facts[]): Activity[] {
  const subjects = groupBy(events.toSorted(compareEvents), subjectOf);
  return [...subjects.values()]
    .flatMap((group) => {
      if (group[0]?.kind === "run") return [foldRun(group)];
      return (group[0]?.kind === "job" ? group.slice(-1) : group).map(declared);
    })
    .sort((left, right) => left.milliseconds - right.milliseconds || compareText(left.id, right.id));
}

export function subjectOf({ kind, id }: Facts): string {
  return `${kind} ${id}`;
}

export function jobOf(activity: Activity): string {
  return activity.labJob ?? activity.job ?? "";
}

/** What started it: one submission of a job, or one run of a parent job, may write many times. */
export function launchOf(activity: Activity): string {
  return activity.submission ?? activity.parent ?? (activity.kind === "run" ? activity.id : "declared");
}

function compareEvents(left: Facts, right: Facts): number {
  return (
    left.milliseconds - right.milliseconds ||
    compareText(left.id, right.id) ||
    EVENT_TYPES.indexOf(left.type ?? "OTHER") - EVENT_TYPES.indexOf(right.type ?? "OTHER") ||
    compareText(JSON.stringify(left), JSON.stringify(right))
  );
}

function declared(facts: Facts): Activity {
  const outputs = mergeDatasets(facts.outputs);
  return { ...facts, outputs, startMilliseconds: facts.milliseconds, state: "completed", committed: true };
}

function foldRun(events: Facts[]): Activity {
  const merged = events.reduce(overlay);
  const types = new Set(events.map((event) => event.type));
  // Spark's listener may follow a FAIL with a COMPLETE.
  const failed = types.has("FAIL") || types.has("ABORT");
  const completed = types.has("COMPLETE") && !failed;
  const read = events.flatMap((event) => event.inputs);
  const inputs = [...groupBy(read, ({ icebergTable }) => icebergTable).values()].flatMap(mergeDatasets);
  return {
    ...merged,
    inputs,
    outputs: mergeDatasets(events.flatMap((event) => event.outputs)).map((output) => withTableNames(output, inputs)),
    carriedNames: events.flatMap((event) => event.carriedNames ?? []),
    startMilliseconds: events[0]?.milliseconds ?? merged.milliseconds,
    state: failed ? "failed" : completed ? "completed" : "running",
    committed: completed || (types.has("RUNNING") && writesWhileRunning(merged, failed)),
  };
}

/** Column lineage names a source by its location alone, and the input there says which table that was. */
function withTableNames(output: OutputFacts, inputs: DatasetFacts[]): OutputFacts {
  const tables = inputs.filter(({ icebergTable }) => icebergTable);
  if (tables.length === 0) return output;
  const sources = output.sources?.map((source) => {
    const table = tables.find(({ namespace, name }) => namespace === source.namespace && name === source.name);
    return { ...source, icebergTable: source.icebergTable ?? table?.icebergTable };
  });
  return { ...output, sources };
}

/** A stream may never complete, and keeps what it wrote when it dies. A batch, or one micro-batch, commits at its end. */
function writesWhileRunning({ processing, fromSpark, submission }: Facts, failed: boolean): boolean {
  if (submission !== undefined || processing === "batch") return false;
  return !failed || (processing === "streaming" && !fromSpark);
}

function mergeDatasets<Dataset extends DatasetFacts>(mentions: Dataset[]): Dataset[] {
  const groups = groupBy(mentions, ({ namespace, name }) => JSON.stringify([namespace, name]));
  return [...groups.values()].map((group) => group.reduce(overlay));
}

/** As OpenLineage accumulates facets: a later value replaces an earlier one, and silence does not. */
function overlay<Value extends object>(earlier: Value, later: Value): Value {
  return { ...earlier, ...Object.fromEntries(Object.entries(later).filter(([, value]) => value !== undefined)) };
}
