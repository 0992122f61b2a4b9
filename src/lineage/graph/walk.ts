import { UsageError } from "../../base/errors.js";
import { LIMITS } from "../limits.js";
import type { ColumnMapping, Edge, IndirectInput, Target } from "../model.js";
import { ANY_COLUMN } from "../model.js";
import { groupBy } from "./grouping.js";

/** One move along an edge. */
export interface Step {
  edge: Edge;
  /** Absent when the move is between whole datasets, or the edge has no column lineage. */
  via?: ColumnMapping | IndirectInput;
  reaches: Target;
  /** Edges from the start, this one included. */
  depth: number;
  /** The first indirect role on the way, or `unknown` past an edge that does not tell where a column is from. */
  role?: string;
}

type Direction = "upstream" | "downstream";
type Moves = (column: string | undefined) => Pick<Step, "via" | "reaches" | "role">[];

export const UNKNOWN = "unknown";
const SURE = 0;

/** Lowest for a direct input, and highest for one that may be none. */
export function doubtOf(role: string | undefined): number {
  return role === undefined ? SURE : role === UNKNOWN ? 2 : 1;
}

/** Every step that can be taken from `start`, nearest first. Cycles are walked once. */
export function walk(edges: Edge[], start: Target, direction: Direction): Step[] {
  const edgesAt = groupBy(edges, (edge) => (direction === "downstream" ? edge.from : edge.to));
  const movesByEdge = new Map<Edge, Moves>();
  const steps: Step[] = [];
  const queue: Pick<Step, "reaches" | "depth" | "role">[] = [{ reaches: start, depth: 0 }];
  const seen = new Set([JSON.stringify([start.dataset, start.column, SURE])]);
  for (const here of queue) {
    if (here.depth > LIMITS.depth) {
      throw new UsageError("lineage-depth", `The lineage of ${start.dataset} is more than ${LIMITS.depth} edges deep.`);
    }
    for (const edge of edgesAt.get(here.reaches.dataset) ?? []) {
      const movesFrom = movesByEdge.get(edge) ?? movesAlong(edge, direction);
      movesByEdge.set(edge, movesFrom);
      for (const move of movesFrom(here.reaches.column)) {
        const step = {
          ...move,
          edge,
          depth: here.depth + 1,
          role: move.role === UNKNOWN ? UNKNOWN : (here.role ?? move.role),
        };
        steps.push(step);
        // A column first reached indirectly is walked again if a longer path reaches it directly.
        const key = JSON.stringify([step.reaches.dataset, step.reaches.column, doubtOf(step.role)]);
        if (!seen.has(key)) queue.push(step);
        seen.add(key);
      }
    }
  }
  return steps;
}

/** The moves along an edge from one of its columns, or from its whole dataset. */
function movesAlong(edge: Edge, direction: Direction): Moves {
  const [near, far] = direction === "downstream" ? (["from", "to"] as const) : (["to", "from"] as const);
  const dataset = edge[far];
  const byRoot = groupBy(finestMappings(edge), (via) => rootOf(via[near]));
  return (column) => {
    if (column === undefined) return [{ reaches: { dataset } }];
    if (lacksColumns(edge)) return [{ reaches: { dataset }, role: UNKNOWN }];
    const known = (byRoot.get(rootOf(column)) ?? [])
      .filter((via) => overlap(via[near] ?? "", column))
      .map((via) => ({ via, reaches: { dataset, column: via[far] }, role: roleOf(via) }));
    const possible = (edge.unknown ?? [])
      .filter((target) => direction === "downstream" || target === ANY_COLUMN || overlap(target, column))
      .map((target) => (direction === "downstream" && target !== ANY_COLUMN ? target : undefined))
      .map((reached) => ({ reaches: { dataset, column: reached }, role: UNKNOWN }));
    return [...known, ...possible];
  };
}

function rootOf(column: string | undefined): string | undefined {
  return column?.split(".", 1)[0];
}

/** Where a struct's fields have their own mappings, going by the struct's would reach their siblings too. */
function finestMappings({ columns, indirect }: Edge): (ColumnMapping | IndirectInput)[] {
  const structs = new Set(columns.map(({ to }) => to.slice(0, Math.max(0, to.lastIndexOf(".")))));
  return [...columns.filter(({ to }) => !structs.has(to)), ...indirect];
}

export function lacksColumns({ columns, indirect }: Edge): boolean {
  return columns.length === 0 && indirect.length === 0;
}

function roleOf(via: ColumnMapping | IndirectInput): string | undefined {
  return "role" in via ? via.role : undefined;
}

/** A struct and a field inside it hold some of the same data. */
export function overlap(left: string, right: string): boolean {
  return left === right || left.startsWith(`${right}.`) || right.startsWith(`${left}.`);
}
