import { createHash } from "node:crypto";
import { groupBy } from "../../lineage/graph/grouping.js";
import type { Edge, Evidence } from "../../lineage/model.js";
import type { Write } from "../sink.js";
import { submissionOf } from "../writes.js";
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
const RUN_LINE = /^- Lakelab run `[^`]*`, job `[^`]*`$/;

export interface Ends {
  from: Entity;
  to: Entity;
}

/** The server has one edge per pair and a PUT replaces it, so this adds to what it `held`. */
export function mergedDetails(held: LineageDetails, edge: Edge, ends: Ends, write: Write): LineageDetails {
  return {
    source: SOURCES[edge.knownBy],
    description: describe(held.description, write),
    sqlQuery: edge.sql ?? held.sqlQuery,
    columnsLineage: mergedColumns(held.columnsLineage ?? [], edge, ends, write),
  };
}

export function showsRun({ description = "" }: LineageDetails, run: string, job: string | undefined): boolean {
  return description.includes(job === undefined ? `Lakelab run ${code(run)},` : runLine(run, job));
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
  return `Lakelab run ${code(run)}, job ${code(job)}`;
}

function code(text: string): string {
  return `\`${text.replace(/[`\r\n]/g, " ")}\``;
}

/** The lab signs its mappings in `function`. A job's newer submission replaces that job's own, and no others. */
function mergedColumns(held: ColumnLineage[], edge: Edge, { from, to }: Ends, write: Write): ColumnLineage[] {
  const job = `Lakelab job ${edge.job} #`;
  const submission = submissionOf(write) ?? `${write.jobRun.id} ${write.jobRun.startedAt}`;
  const signature = job + createHash("sha256").update(submission).digest("hex").slice(0, 8);
  const [sources, targets] = [columnNamesOf(from), columnNamesOf(to)];
  // Older servers refuse the whole edge over one column that is gone.
  const kept = held
    .filter((mapping) => mapping.function === signature || !mapping.function?.startsWith(job))
    .map((mapping) => ({ ...mapping, fromColumns: mapping.fromColumns?.filter((name) => sources.has(name)) ?? [] }))
    .filter(({ fromColumns, toColumn = "" }) => fromColumns.length > 0 && targets.has(toColumn));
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
