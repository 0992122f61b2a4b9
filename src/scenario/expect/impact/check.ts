import { describeError, hasErrorCode, UsageError } from "../../../base/errors.js";
import { didYouMean } from "../../../base/suggest.js";
import { drawImpact } from "../../../lineage/draw/impact.js";
import { columnNames, findTarget } from "../../../lineage/graph/find.js";
import type { Hit } from "../../../lineage/graph/impact.js";
import { impact } from "../../../lineage/graph/impact.js";
import { overlap, UNKNOWN } from "../../../lineage/graph/walk.js";
import type { LineageGraph, Target } from "../../../lineage/model.js";
import { counted, listed } from "../../report/wording.js";
import type { Finding } from "../../result.js";
import { possibleEdges } from "../lineage/possible-edges.js";

export interface ExpectedImpact {
  /** Each is a dataset, or `dataset.column`. */
  of: string;
  includes?: string[];
  excludes?: string[];
}

export const NOT_IN_LINEAGE = "not in the lineage";

/** Its evidence lists all that is hit, also when it passes. `undecided` gives the reasons why more events may come. */
export function judgeImpact(
  graph: LineageGraph,
  { of, includes = [], excludes = [] }: ExpectedImpact,
  undecided: string[] = [],
): Finding {
  const expected = `reaches ${listed([...includes, ...excludes.map((name) => `not ${name}`)])}`;
  try {
    const source = targetOf(graph, of);
    const traced = graph.edges.map(({ unknown: _unknown, ...edge }) => edge);
    const hits = impact({ ...graph, edges: traced }, source);
    const possible = impact({ ...graph, edges: [...graph.edges, ...possibleEdges(graph)] }, source);
    const certain = hits.filter(({ role }) => role !== UNKNOWN);
    const isAmong = (some: Hit[], name: string) => {
      const { dataset, column } = targetOf(graph, name);
      return some.some((hit) => hit.dataset === dataset && (!column || !hit.column || overlap(hit.column, column)));
    };
    const absent = excludes.flatMap((name) => absentColumn(graph, name) ?? []);
    const present = excludes.filter((name) => !absent.some((column) => column.name === name));
    const objections = [
      ...includes.filter((name) => !isAmong(possible, name)).map((name) => `${name} is not downstream of ${of}.`),
      ...present.filter((name) => isAmong(certain, name)).map((name) => `${name} is downstream of ${of}.`),
    ];
    const doubts = [
      ...includes.filter((name) => !isAmong(hits, name)),
      ...present.filter((name) => isAmong(possible, name)),
    ].map((name) => `${name} may be downstream or not: an edge on the way has no column lineage.`);
    doubts.push(...absent.flatMap((column) => doubtAbout(graph, column, possible) ?? []));
    const actual = `reaches ${counted(new Set(hits.map(({ dataset }) => dataset)).size, "dataset")}`;
    if (objections.length === 0 && excludes.length > 0 && undecided.length > 0) {
      return {
        verdict: "error",
        expected,
        actual: `${actual} so far, but some lineage events have not arrived`,
        evidence: undecided,
      };
    }
    if (objections.length === 0 && doubts.length > 0) {
      return { verdict: "error", expected, actual, evidence: [...doubts, ...drawImpact(possible)] };
    }
    return {
      verdict: objections.length > 0 ? "fail" : "pass",
      expected,
      actual,
      evidence: [...objections, ...drawImpact(hits)],
    };
  } catch (error) {
    if (!(error instanceof UsageError)) throw error;
    return { verdict: "fail", expected, actual: NOT_IN_LINEAGE, evidence: describeError(error).split("\n") };
  }
}

interface AbsentColumn extends Required<Target> {
  /** As the scenario spells it. */
  name: string;
}

/** Undefined unless the name is that of a dataset, followed by a column which the lineage does not have there. */
function absentColumn(graph: LineageGraph, name: string): AbsentColumn | undefined {
  for (let end = name.length; ; end = name.lastIndexOf(".", end - 1)) {
    try {
      const { dataset, column } = targetOf(graph, name.slice(0, end));
      return end === name.length
        ? undefined
        : { name, dataset, column: column ? column + name.slice(end) : name.slice(end + 1) };
    } catch (error) {
      if (!hasErrorCode(error, "unknown-column")) throw error;
    }
  }
}

/** A column that a job has dropped is downstream of nothing. This says why the column may be something else. */
function doubtAbout(graph: LineageGraph, { name, dataset, column }: AbsentColumn, hits: Hit[]): string | undefined {
  const node = graph.datasets.find((each) => each.name === dataset);
  const own = node ? columnNames(graph, node) : [];
  const all = graph.datasets.flatMap((each) => columnNames(graph, each));
  const isSpeltRight = all.some((each) => each.toLowerCase() === column.toLowerCase());
  const suggestion = isSpeltRight ? undefined : (didYouMean(column, own) ?? didYouMean(column, all));
  if (suggestion) return `The lineage of ${dataset} has no column "${column}". ${suggestion}`;
  // It may be a field of a column that is hit, or a column of a dataset whose schema no event gave.
  const mayBeThere = !node?.columns.length || own.some((each) => overlap(each, column));
  const isHit = hits.some((hit) => hit.dataset === dataset && (!hit.column || overlap(hit.column, column)));
  return mayBeThere && isHit ? `${name} may be downstream or not: the lineage does not tell if it exists.` : undefined;
}

/** A dataset's whole name goes before another's ending. One that no job touched has any column that is asked for. */
function targetOf(graph: LineageGraph, text: string): Target {
  const [dataset] = graph.datasets
    .filter(({ name }) => `${text}.`.startsWith(`${name}.`))
    .sort((a, b) => b.name.length - a.name.length);
  if (!dataset) return findTarget(graph, text);
  const isUntouched =
    dataset.columns.length === 0 && !graph.edges.some(({ from, to }) => from === dataset.name || to === dataset.name);
  return isUntouched ? { dataset: dataset.name } : findTarget({ ...graph, datasets: [dataset] }, text);
}
