import { groupBy } from "../graph/grouping.js";
import type { Placed } from "./order.js";

/** The lines drawn to the left of one dataset. */
export interface Gutter {
  /** The row above it, where its sources' lanes join. */
  join?: string;
  mark: string;
  /** For further rows of its text. */
  below: string;
}

// By which of up, down, left and right a line leaves the cell.
const JUNCTIONS: Record<string, string> = {
  ud: "│",
  udr: "├",
  udl: "┤",
  udlr: "┼",
  ur: "╰",
  ul: "╯",
  ulr: "┴",
  dr: "╭",
  dl: "╮",
  dlr: "┬",
};

export function markOf({ parents, loops }: Placed): string {
  return parents.length + loops.length > 0 ? "▼" : "●";
}

/** A lane runs down from each dataset to its last reader. Undefined when more than `maxLanes` would be open. */
export function drawLanes(part: Placed[], maxLanes: number): Gutter[] | undefined {
  const readings = groupBy(
    part.flatMap(({ name, parents }) => parents.map((parent) => ({ parent, reader: name }))),
    ({ parent }) => parent,
  );
  const gutters: Gutter[] = [];
  let lanes: (string | undefined)[] = [];
  for (const placed of part) {
    const feeding = placed.parents.map((parent) => lanes.indexOf(parent));
    lanes = lanes.map((open) =>
      open !== undefined && readings.get(open)?.at(-1)?.reader === placed.name ? undefined : open,
    );
    const ended = feeding.filter((lane) => lanes[lane] === undefined);
    const own = ended.length > 0 ? Math.min(...ended) : [...lanes, undefined].indexOf(undefined);
    if (own >= maxLanes) return undefined;

    lanes[own] = placed.name;
    const join = feeding.length > 0 ? joinRow(lanes, feeding, own) : undefined;
    const mark = straightRow(lanes, { lane: own, mark: markOf(placed) });
    if (!readings.has(placed.name)) lanes[own] = undefined;
    gutters.push({ join, mark, below: straightRow(lanes) });
  }
  return gutters;
}

function joinRow(lanes: (string | undefined)[], feeding: number[], own: number): string {
  const first = Math.min(own, ...feeding);
  const last = Math.max(own, ...feeding);
  const cells = lanes.map((open, lane) => {
    const gap = lane >= first && lane < last ? "─" : " ";
    // A lane that only passes stays whole, so that a crossing never looks like a join.
    if (lane !== own && !feeding.includes(lane)) return (open === undefined ? gap : "│") + gap;
    const ways = [feeding.includes(lane) && "u", open !== undefined && "d", lane > first && "l", lane < last && "r"];
    return JUNCTIONS[ways.filter(Boolean).join("")] + gap;
  });
  return cells.join("").trimEnd();
}

function straightRow(lanes: (string | undefined)[], node?: { lane: number; mark: string }): string {
  const cells = lanes.map((open, lane) => (lane === node?.lane ? node.mark : open === undefined ? " " : "│"));
  return cells.join(" ").trimEnd();
}
