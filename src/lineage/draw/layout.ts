import { Graph, layout, type Point } from "@dagrejs/dagre";
import { groupBy } from "../graph/grouping.js";
import type { Edge } from "../model.js";
import { arrange } from "./order.js";

export interface Size {
  width: number;
  height: number;
}

/** `x` and `y` are its top left corner. */
export type Box = Size & Point;

/** All the edges from one dataset to another, as one line. */
export interface Wire {
  from: string;
  to: string;
  edges: Edge[];
  label: string;
  labelAt: Point;
  points: Point[];
}

type Route = Pick<Wire, "labelAt" | "points">;

export interface Layout extends Size {
  boxes: Map<string, Box>;
  wires: Wire[];
}

/** Past these a picture is too slow to lay out and too small to read. */
export const DRAWABLE = { datasets: 150, edges: 400 } as const;

export const HEADING_HEIGHT = 46;

const GAP = 44;
const LABEL = { characters: 18, characterWidth: 6.4, height: 16 };

/** Places datasets from left to right, closer together without labels. Parts that do not touch go in rows, the largest first. */
export function layOut(sizes: Map<string, Size>, edges: Edge[], { hasLabels = true } = {}): Layout {
  const connected = arrange({ datasets: [], edges }).map((part) => part.map(({ name }) => name));
  const joined = new Set(connected.flat());
  const parts = [...connected, ...[...sizes.keys()].filter((name) => !joined.has(name)).map((name) => [name])]
    .sort((a, b) => b.length - a.length)
    .map((names) => layOutPart(names, sizes, edges, hasLabels));
  const area = parts.reduce((sum, { width, height }) => sum + (width + GAP) * (height + GAP), 0);
  const rowWidth = Math.max(Math.sqrt(area * 1.8), ...parts.map(({ width }) => width));
  const whole: Layout = { boxes: new Map(), wires: [], width: 0, height: 0 };
  let [left, top] = [0, 0];
  for (const { boxes, wires, width, height } of parts) {
    if (left + width > rowWidth) [left, top] = [0, whole.height + GAP];
    const moved = <At extends Point>(at: At): At => ({ ...at, x: at.x + left, y: at.y + top });
    for (const [name, box] of boxes) whole.boxes.set(name, moved(box));
    for (const wire of wires)
      whole.wires.push({ ...wire, labelAt: moved(wire.labelAt), points: wire.points.map(moved) });
    whole.width = Math.max(whole.width, left + width);
    whole.height = Math.max(whole.height, top + height);
    left += width + GAP;
  }
  return whole;
}

/** An SVG path that is level at each point. */
export function pathOf({ points }: Wire): string {
  const moves = points.map(({ x, y }, index) => {
    const before = points[index - 1];
    if (!before) return `M${x},${y}`;
    const middle = (before.x + x) / 2;
    return `C${middle},${before.y} ${middle},${y} ${x},${y}`;
  });
  return moves.join(" ");
}

/** Keeps the end of a name, which tells most. */
export function shortened(name: string, length: number): string {
  const characters = [...name];
  return characters.length > length ? `…${characters.slice(1 - length).join("")}` : name;
}

function layOutPart(names: string[], sizes: Map<string, Size>, allEdges: Edge[], hasLabels: boolean): Layout {
  // Dagre keeps nodes in plain objects, where a name such as `constructor` is taken.
  const ids = new Map(names.map((name, index) => [name, `n${index}`]));
  const idOf = (name: string) => ids.get(name) ?? "";
  const graph = new Graph().setGraph({ rankdir: "LR", nodesep: 28, edgesep: 16, ranksep: hasLabels ? 52 : 36 });
  for (const name of names) graph.setNode(idOf(name), { width: 0, height: 0, ...sizes.get(name) });
  const ownEdges = allEdges.filter(({ from }) => ids.has(from));
  const lines = [...groupBy(ownEdges, ({ from, to }) => `${idOf(from)} ${idOf(to)}`).values()].flatMap((edges) => {
    const [first] = edges;
    if (!first) return [];
    const { from, to, job } = first;
    const label = edges.length > 1 ? `${edges.length} jobs` : shortened(job, LABEL.characters);
    const room = { width: hasLabels ? label.length * LABEL.characterWidth : 1, height: LABEL.height, labelpos: "c" };
    if (from !== to) graph.setEdge(idOf(from), idOf(to), room);
    return { from, to, edges, label };
  });
  layout(graph);

  const boxOf = (name: string): Box => {
    const { x, y, width, height } = graph.node(idOf(name));
    return { x: x - width / 2, y: y - height / 2, width, height };
  };
  const wires = lines.map((line): Wire => {
    const [source, target] = [boxOf(line.from), boxOf(line.to)];
    if (line.from === line.to) return { ...line, ...loopOver(source) };
    const { x, y, points } = graph.edge(idOf(line.from), idOf(line.to));
    return { ...line, ...route(source, target, { labelAt: { x, y }, points: points.slice(1, -1) }) };
  });
  const { width = 0, height = 0 } = graph.graph();
  return { boxes: new Map(names.map((name) => [name, boxOf(name)])), wires, width, height };
}

/** From heading to heading, so that a wire never seems to mean a column. */
function route(source: Box, target: Box, between: Route): Route {
  const isForward = source.x < target.x;
  const start = { x: source.x + (isForward ? source.width : 0), y: source.y + HEADING_HEIGHT / 2 };
  const end = { x: target.x + (isForward ? 0 : target.width), y: target.y + HEADING_HEIGHT / 2 };
  // Dagre aims at the middle of a box, which is a detour to the heading of a tall one.
  const isDetour = between.points.length === 1 && Math.max(source.height, target.height) > 1.5 * HEADING_HEIGHT;
  if (!isDetour) return { ...between, points: [start, ...between.points, end] };
  return { labelAt: { x: (start.x + end.x) / 2, y: (start.y + end.y) / 2 }, points: [start, end] };
}

/** A dataset that feeds itself, as in a MERGE. */
function loopOver({ x, y, width }: Box): Route {
  const top = { x: x + width / 2, y: y - 14 };
  return { labelAt: top, points: [{ x: x + width - 12, y }, top, { x: x + 12, y: y - 3 }] };
}
