import { UNTRACED } from "../../../lineage/events/sources.js";
import { findDataset } from "../../../lineage/graph/find.js";
import type { Edge, Evidence, LineageGraph } from "../../../lineage/model.js";
import { ANY_COLUMN } from "../../../lineage/model.js";
import { counted, listed } from "../../report/wording.js";
import type { Finding } from "../../result.js";
import { examples, findingOf } from "../evidence.js";
import { doubtsAboutNames } from "./declared.js";
import { possibleEdges } from "./possible-edges.js";

export interface ExpectedEdge {
  from: string;
  to: string;
  job?: string;
  knownBy?: Evidence;
  /** Output column → the exact set of its direct inputs from `from`. */
  columns?: Record<string, string[]>;
  /** Columns of `from` that must be among the join, filter and grouping keys. */
  indirect?: string[];
}

const CANNOT_TELL = "the lab cannot tell";

export function judgeEdge(graph: LineageGraph, expected: ExpectedEdge): Finding {
  const { columns = {}, indirect = [] } = expected;
  const edges = matchingEdges(graph, expected);
  const mapped = Object.entries(columns).map(([column, inputs]) => `${column} ← ${listed(inputs)}`);
  const wanted = `an edge${mapped.length > 0 ? ` with ${mapped.join("; ")}` : ""}`;
  if (edges.length === 0) {
    const doubts = doubtsAboutPlaceholders(graph, expected);
    if (doubts.length > 0) return { verdict: "error", expected: wanted, actual: CANNOT_TELL, evidence: doubts };
    return { verdict: "fail", expected: wanted, actual: "no edge", evidence: nearbyEdges(graph, expected) };
  }
  const keys = new Set(edges.flatMap((edge) => edge.indirect.map(({ from }) => from)));
  const objections = [
    ...Object.entries(columns).flatMap(([column, inputs]) => columnObjections(graph, edges, column, inputs)),
    ...indirect
      .filter((key) => !keys.has(key))
      .map(
        (key) =>
          `${expected.from}.${key} is not a join, filter or grouping key. ${witness(edges)}: ${listed([...keys])}`,
      ),
  ];
  const unknown = Object.keys(columns).filter((column) => isUnknown(edges, column));
  // A check that names what went into an RDD asks what Spark could see, and knows that this is not all.
  const expectsGap = edges.some((edge) =>
    edge.indirect.some(({ from, role }) => role === UNTRACED && indirect.includes(from)),
  );
  if (unknown.length > 0 && !expectsGap) {
    const actual = `an edge by ${jobsOf(edges)}, but the origin of ${listed(unknown)} is not wholly known`;
    return { verdict: "error", expected: wanted, actual, evidence: objections };
  }
  const outputs = new Set(edges.flatMap((edge) => edge.columns.map(({ to }) => to)));
  return findingOf(wanted, `an edge by ${jobsOf(edges)}, into ${counted(outputs.size, "column")}`, objections);
}

/** `undecided` gives the reasons why the graph may lack something that happened. */
export function judgeAbsence(graph: LineageGraph, expected: ExpectedEdge, undecided: string[]): Finding {
  const edges = matchingEdges(graph, expected);
  if (edges.length > 0) return { verdict: "fail", expected: "no edge", actual: `an edge by ${jobsOf(edges)}` };
  const doubts = [...doubtsAboutNames(graph, expected), ...doubtsAboutPlaceholders(graph, expected)];
  if (doubts.length > 0) return { verdict: "error", expected: "no edge", actual: CANNOT_TELL, evidence: doubts };
  if (undecided.length === 0) return { verdict: "pass", expected: "no edge", actual: "no edge" };
  return {
    verdict: "error",
    expected: "no edge",
    actual: "none so far, but some lineage events have not arrived",
    evidence: undecided,
  };
}

export function matchingEdges(graph: LineageGraph, { from, to, job, knownBy }: ExpectedEdge): Edge[] {
  const [source, target] = [from, to].map((name) => nameInGraph(graph, name));
  return graph.edges.filter(
    (edge) =>
      edge.from === source &&
      edge.to === target &&
      (!job || edge.job === job) &&
      (!knownBy || edge.knownBy === knownBy),
  );
}

export function nameInGraph(graph: LineageGraph, name: string): string {
  return findDataset(graph, name)?.name ?? name;
}

function doubtsAboutPlaceholders(graph: LineageGraph, expected: ExpectedEdge): string[] {
  const possible = matchingEdges({ ...graph, edges: possibleEdges(graph) }, expected);
  const why = "read a query that the lab could not trace, or chose its topics row by row";
  return possible.length > 0 ? [`${jobsOf(possible)} ${why}, and so may have made this edge.`] : [];
}

function isUnknown(edges: Edge[], column: string): boolean {
  return edges.some(({ unknown }) =>
    unknown?.some((name) => name === ANY_COLUMN || `${column}.`.startsWith(`${name}.`)),
  );
}

function columnObjections(graph: LineageGraph, edges: Edge[], column: string, expected: string[]): string[] {
  const inputsOf = (edge: Edge) => edge.columns.filter(({ to }) => to === column).map(({ from }) => from);
  const found = new Set(edges.flatMap(inputsOf));
  const [source, target] = [edges[0]?.from, edges[0]?.to];
  const intoTarget = graph.edges.filter(({ to }) => to === target);
  const reported = [...new Set(intoTarget.flatMap((edge) => inputsOf(edge).map((input) => `${edge.from}.${input}`)))];
  const inSchema = graph.datasets.find(({ name }) => name === target)?.columns.some(({ name }) => name === column);
  // Otherwise a misspelt column would satisfy an empty list.
  if (reported.length === 0 && !inSchema && !edges.some(({ unknown }) => unknown?.includes(column)))
    return [`${witness(edges)} no column ${column} in ${target}.`];
  if (found.size === new Set(expected).size && expected.every((input) => found.has(input))) return [];
  return [
    `${expected.map((input) => `${source}.${input}`).join(", ") || `nothing of ${source}`} → ${target}.${column}`,
    `  ${witness(edges)} this column as coming from: ${reported.join(", ") || "no input"}`,
  ];
}

function nearbyEdges(graph: LineageGraph, { from, to }: ExpectedEdge): string[] {
  if (graph.edges.length === 0) return ["This run has no edge at all."];
  const [source, target] = [from, to].map((name) => nameInGraph(graph, name));
  const near = graph.edges.filter((edge) => edge.from === source || edge.to === target);
  if (near.length === 0) return [`${witness(graph.edges)} no edge out of ${from}, and none into ${to}.`];
  return examples(near.map((edge) => `${witness([edge])} ${edge.from} → ${edge.to}, by ${edge.job} (${edge.knownBy})`));
}

function jobsOf(edges: Edge[]): string {
  return listed([...new Set(edges.map(({ job }) => job))]);
}

function witness(edges: Edge[]): string {
  return edges.every(({ knownBy }) => knownBy === "openlineage") ? "Spark reported" : "The lineage has";
}
