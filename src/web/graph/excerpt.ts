import { DRAWABLE } from "../../lineage/draw/layout.js";
import { arrange } from "../../lineage/draw/order.js";
import { groupBy } from "../../lineage/graph/grouping.js";
import { trace } from "../../lineage/graph/trace.js";
import { walk } from "../../lineage/graph/walk.js";
import type { DatasetNode, Edge, LineageGraph, Target } from "../../lineage/model.js";

/** The part of a graph that is drawn. */
export interface Excerpt {
  datasets: DatasetNode[];
  edges: Edge[];
  /** How many datasets there were to choose from. */
  outOf: number;
  /** The path of the chosen column. */
  path?: LineageGraph;
}

/** Up to this many datasets are drawn with their columns. */
export const FEW = 12;

/** All that leads to the target or follows from it, nearest first. Without a target, the largest parts first. */
export function excerptOf(graph: LineageGraph, target?: Target): Excerpt {
  if (!target) {
    const parts = arrange(graph).sort((a, b) => b.length - a.length);
    return fitting(
      graph,
      parts.flat().map(({ name }) => name),
    );
  }
  const path = target.column === undefined ? undefined : trace(graph, target);
  const whole = smallPartAround(graph, target.dataset) ?? trace(graph, { dataset: target.dataset });
  const chosen = path && whole.datasets.length > FEW ? path : whole;
  const start = { dataset: target.dataset };
  const steps = [...walk(chosen.edges, start, "upstream"), ...walk(chosen.edges, start, "downstream")];
  const nearestFirst = steps.sort((a, b) => a.depth - b.depth).map(({ reaches }) => reaches.dataset);
  return { ...fitting(chosen, [target.dataset, ...nearestFirst, ...chosen.datasets.map(({ name }) => name)]), path };
}

/** A small connected part is shown whole, so that it stays the same while its columns are traced. */
function smallPartAround(graph: LineageGraph, dataset: string): LineageGraph | undefined {
  const part = arrange(graph).find((placed) => placed.some(({ name }) => name === dataset)) ?? [];
  if (part.length > FEW) return undefined;
  return {
    ...graph,
    ...fitting(
      graph,
      part.map(({ name }) => name),
    ),
  };
}

function fitting({ datasets, edges }: LineageGraph, wanted: string[]): Excerpt {
  const [leaving, arriving] = [groupBy(edges, ({ from }) => from), groupBy(edges, ({ to }) => to)];
  const names = new Set<string>();
  const pairs = new Set<string>();
  for (const name of new Set(wanted)) {
    const isInside = (end: string) => end === name || names.has(end);
    for (const { from, to } of [...(leaving.get(name) ?? []), ...(arriving.get(name) ?? [])])
      if (isInside(from) && isInside(to)) pairs.add(JSON.stringify([from, to]));
    if (names.size >= DRAWABLE.datasets || pairs.size > DRAWABLE.edges) break;
    names.add(name);
  }
  return {
    datasets: datasets.filter(({ name }) => names.has(name)),
    edges: edges.filter(({ from, to }) => names.has(from) && names.has(to)),
    outOf: datasets.length,
  };
}
