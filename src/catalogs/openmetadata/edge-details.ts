import { createHash } from "node:crypto";
import { groupBy } from "../../lineage/graph/grouping.js";
import type { Edge, Evidence } from "../../lineage/model.js";
import { hasPlainName } from "../dataset-place.js";
import type { Write } from "../sink.js";
import { isRun, submissionOf } from "../writes.js";
import type { ColumnLineage, LineageDetails } from "./api.js";
import type { Entity } from "./entity.js";
import { columnNamesOf, findColumn } from "./fields.js";

const SOURCES: Record<Evidence, string> = {
  openlineage: "SparkLineage",
  spline: "PipelineLineage",
  "catalog-dependency": "ViewLineage",
  "parsed-definition": "ViewLineage",
  "query-log": "QueryLineage",
};

/** Overlapping runs share an edge, and each must still find itself there. */
const RUNS_SHOWN = 20;
/** Plain letters, since the server may escape any other. Earlier releases wrote backticks. */
const RUN_LINE = /^- Lakelab run (?:[\w.-]+ job [\w.-]+|(?:`|&#96;).*(?:`|&#96;))$/;
const OLD_MARK = /Lakelab run (?:`|&#96;)(.*?)(?:`|&#96;), job (?:`|&#96;)(.*?)(?:`|&#96;)/g;

export interface Ends {
  from: Entity;
  to: Entity;
}

/** The server has one edge per pair and a PUT replaces it, so this adds to what it `held`. */
export function mergedDetails(held: LineageDetails, edge: Edge, ends: Ends, write: Write): LineageDetails {
  const isByPeople = held.source === "Manual";
  return {
    source: isByPeople ? held.source : SOURCES[edge.knownBy],
    description: describe(held.description, write),
    sqlQuery: isByPeople ? (held.sqlQuery ?? edge.sql) : (edge.sql ?? held.sqlQuery),
    columnsLineage: mergedColumns(held.columnsLineage ?? [], edge, ends, write),
  };
}

export function sayTheSame(left: LineageDetails, right: LineageDetails): boolean {
  const gist = ({ source, description, sqlQuery, pipeline, columnsLineage = [] }: LineageDetails) => {
    const mappings = columnsLineage.map((each) =>
      JSON.stringify([each.fromColumns ?? [], each.toColumn, each.function]),
    );
    return JSON.stringify([source, description, sqlQuery, pipeline?.id, mappings.sort()]);
  };
  return gist(left) === gist(right);
}

export function showsRun({ description = "" }: LineageDetails, run: string, job: string | undefined): boolean {
  const text = description.replace(OLD_MARK, (_mark, oldRun, oldJob) => runLine(oldRun, oldJob));
  return [...text.matchAll(/Lakelab run ([\w.-]+) job ([\w.-]+)/g)].some(
    ([, shownRun, shownJob]) => shownRun === word(run) && (job === undefined || shownJob === word(job)),
  );
}

/** People's text, then a line for each recent run. */
function describe(held: string | undefined, { jobRun: { run, job } }: Write): string | undefined {
  if (run === undefined) return held;
  const lines = held?.split("\n") ?? [];
  const runs = new Set([...lines.filter((line) => RUN_LINE.test(line)), `- ${runLine(run, job)}`]);
  const byPeople = lines.filter((line) => !RUN_LINE.test(line)).join("\n");
  return `${byPeople.trimEnd()}\n\n${[...runs].slice(-RUNS_SHOWN).join("\n")}`.trimStart();
}

function runLine(run: string, job: string): string {
  return `Lakelab run ${word(run)} job ${word(job)}`;
}

/** A name that has to change ends in a hash of the original, so that two names never become one. */
function word(text: string): string {
  return /^[\w.-]+$/.test(text) ? text : `${text.replace(/[^\w.-]+/g, "-")}-${hash(text)}`;
}

function hash(text: string): string {
  return createHash("sha256").update(text).digest("hex").slice(0, 8);
}

/** The lab signs its mappings in `function`. A job takes back its own, and no others, once their rows are gone. */
function mergedColumns(held: ColumnLineage[], edge: Edge, { from, to }: Ends, write: Write): ColumnLineage[] {
  const job = `Lakelab job ${word(edge.job)} #`;
  const run = job + hash(write.jobRun.run ?? "");
  const signature = run + hash(submissionOf(write) ?? `${write.jobRun.id} ${write.jobRun.startedAt}`);
  const replaces = !isRun(write) || write.overwritten.includes(edge.to);
  // Each run has its own dataset behind a logical name.
  const isPerRun = write.datasets.some((dataset) => dataset.name === edge.to && hasPlainName(dataset));
  const isOutdated = ({ function: signed = "" }: ColumnLineage) =>
    signed.startsWith(job) && signed !== signature && (replaces || (isPerRun && !signed.startsWith(run)));
  const [sources, targets] = [columnNamesOf(from), columnNamesOf(to)];
  // Older servers refuse the whole edge over one column that is gone.
  const kept = held
    .filter((mapping) => !isOutdated(mapping) && targets.has(mapping.toColumn ?? ""))
    .flatMap((mapping) => {
      const fromColumns = mapping.fromColumns?.filter((name) => sources.has(name));
      return mapping.fromColumns?.length && !fromColumns?.length ? [] : { ...mapping, fromColumns };
    });
  const added = edge.columns.flatMap((mapping) => {
    const [source, target] = [findColumn(from, mapping.from), findColumn(to, mapping.to)];
    return source && target && !hasMapping(kept, source, target) ? [{ source, target }] : [];
  });
  const signed = [...groupBy(added, ({ target }) => target)].map(([toColumn, group]) => ({
    fromColumns: [...new Set(group.map(({ source }) => source))],
    toColumn,
    function: signature,
  }));
  return [...kept, ...signed];
}

export function hasMapping(mappings: ColumnLineage[], source: string, target: string): boolean {
  return mappings.some(({ fromColumns, toColumn }) => toColumn === target && fromColumns?.includes(source));
}
