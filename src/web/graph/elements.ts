import { type Edge as FlowEdge, MarkerType, type Node } from "@xyflow/react";
import { layOut, type Wire } from "../../lineage/draw/layout.js";
import { distinct } from "../../lineage/graph/grouping.js";
import type { Edge, Target } from "../../lineage/model.js";
import { type Card, cardsOf } from "./cards.js";
import type { Excerpt } from "./excerpt.js";

export type CardNode = Node<{ card: Card; target?: Target }, "card">;
export type WireEdge = FlowEdge<{ wire: Wire; isFaint: boolean }, "wire">;

const MOST_THREADS = 1000;
const ARROW = { type: MarkerType.ArrowClosed, color: "var(--wire)", width: 14, height: 14 };

/** What React Flow draws. Ids are numbers, so that users' names never reach a selector. */
export function elementsOf(
  excerpt: Excerpt,
  target?: Target,
): { nodes: CardNode[]; edges: FlowEdge[]; hiddenThreads: number } {
  const cards = cardsOf(excerpt, target);
  const sizes = new Map(cards.map(({ dataset, width, height }) => [dataset.name, { width, height }]));
  // A trace draws no jobs' names, so its cards stand closer and more of the path can be read at once.
  const { boxes, wires } = layOut(sizes, excerpt.edges, { hasLabels: !excerpt.path });
  const placed = new Map(cards.map((card, index) => [card.dataset.name, { card, id: String(index) }]));
  const onPath = excerpt.path && new Set(excerpt.path.datasets.map(({ name }) => name));

  const nodes = [...placed].map(([name, { card, id }]): CardNode => {
    const { x = 0, y = 0 } = boxes.get(name) ?? {};
    const className = onPath && !onPath.has(name) ? "faint" : undefined;
    return { id, type: "card", position: { x, y }, ...sizes.get(name), className, data: { card, target } };
  });
  const wireEdges = wires.map(
    (wire, index): WireEdge => ({
      ...{ id: `wire-${index}`, type: "wire", markerEnd: ARROW, sourceHandle: "whole", targetHandle: "whole" },
      source: placed.get(wire.from)?.id ?? "",
      target: placed.get(wire.to)?.id ?? "",
      className: onPath ? "faint" : undefined,
      data: { wire, isFaint: onPath !== undefined },
    }),
  );
  const threads = (excerpt.path?.edges ?? []).flatMap((edge) => {
    const [from, to] = [placed.get(edge.from), placed.get(edge.to)];
    return from && to && from !== to ? threadsOf(edge, from, to) : [];
  });
  const all = distinct(threads, ({ id }) => id);
  const drawn = all.slice(0, MOST_THREADS);
  return { nodes, edges: [...wireEdges, ...drawn], hiddenThreads: all.length - drawn.length };
}

type Placed = { card: Card; id: string };

/** A line per mapping on the path. It is dashed for a key, and for an edge that does not know its columns. */
function threadsOf({ columns, indirect }: Edge, source: Placed, target: Placed): FlowEdge[] {
  const mappings: { from?: string; to?: string; role?: string }[] = [...indirect, ...columns];
  return (mappings.length > 0 ? mappings : [{ role: "unknown" }]).map(({ from, to, role }) => {
    const [sourceHandle, targetHandle] = [handleOf(source.card, from), handleOf(target.card, to)];
    return {
      id: ["thread", source.id, sourceHandle, target.id, targetHandle].join("-"),
      ...{ source: source.id, sourceHandle, target: target.id, targetHandle },
      className: role ? "thread indirect" : "thread",
    };
  });
}

function handleOf({ columns }: Card, column?: string): string {
  const index = columns.findIndex(({ name }) => name === column);
  return index < 0 ? "whole" : String(index);
}
