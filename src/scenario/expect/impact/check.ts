import { describeError, UsageError } from "../../../base/errors.js";
import { drawImpact } from "../../../lineage/draw/impact.js";
import { findTarget } from "../../../lineage/graph/find.js";
import { impact } from "../../../lineage/graph/impact.js";
import type { LineageGraph } from "../../../lineage/model.js";
import { counted, listed } from "../../report/wording.js";
import type { Finding } from "../../result.js";

export interface ExpectedImpact {
  /** Each is a dataset, or `dataset.column`. */
  of: string;
  includes?: string[];
  excludes?: string[];
}

/** Its evidence lists all that is hit, also when it passes. `undecided` gives the reasons why more events may come. */
export function judgeImpact(
  graph: LineageGraph,
  { of, includes = [], excludes = [] }: ExpectedImpact,
  undecided: string[] = [],
): Finding {
  const expected = `reaches ${listed([...includes, ...excludes.map((name) => `not ${name}`)])}`;
  try {
    const hits = impact(graph, findTarget(graph, of));
    const isHit = (name: string) => {
      const { dataset, column } = findTarget(graph, name);
      return hits.some((hit) => hit.dataset === dataset && (!column || !hit.column || hit.column === column));
    };
    const objections = [
      ...includes.filter((name) => !isHit(name)).map((name) => `${name} is not downstream of ${of}.`),
      ...excludes.filter(isHit).map((name) => `${name} is downstream of ${of}.`),
    ];
    const actual = `reaches ${counted(new Set(hits.map(({ dataset }) => dataset)).size, "dataset")}`;
    if (objections.length === 0 && excludes.length > 0 && undecided.length > 0) {
      return {
        verdict: "error",
        expected,
        actual: `${actual} so far, but the events are not all in`,
        evidence: undecided,
      };
    }
    return {
      verdict: objections.length > 0 ? "fail" : "pass",
      expected,
      actual,
      evidence: [...objections, ...drawImpact(hits)],
    };
  } catch (error) {
    if (!(error instanceof UsageError)) throw error;
    return { verdict: "fail", expected, actual: "not in the lineage", evidence: describeError(error).split("\n") };
  }
}
