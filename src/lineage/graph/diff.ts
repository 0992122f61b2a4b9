import type { ColumnMapping, Edge, IndirectInput } from "../model.js";
import { compareText, distinct, groupBy } from "./grouping.js";

/** A saved graph may leave `indirect` out, and then only its direct mappings are compared. */
export type SavedEdge = Pick<Edge, "from" | "to" | "columns"> & Partial<Pick<Edge, "indirect">>;

type Mapping = ColumnMapping | IndirectInput;

export interface EdgeChange {
  change: "added" | "removed" | "changed";
  from: string;
  to: string;
  added: Mapping[];
  removed: Mapping[];
}

/** Compares what flows between each two datasets. A job is only a label, so renaming one changes nothing. */
export function diffEdges(before: SavedEdge[], after: SavedEdge[]): EdgeChange[] {
  const pairOf = ({ from, to }: SavedEdge) => JSON.stringify([from, to]);
  const pairsBefore = groupBy(before, pairOf);
  const pairsAfter = groupBy(after, pairOf);
  return distinct([...before, ...after], pairOf)
    .flatMap((edge): EdgeChange | [] => {
      const old = pairsBefore.get(pairOf(edge));
      const now = pairsAfter.get(pairOf(edge));
      const withIndirect = [...(old ?? []), ...(now ?? [])].every(({ indirect }) => indirect);
      const [oldMappings, newMappings] = [mappingsOf(old, withIndirect), mappingsOf(now, withIndirect)];
      const added = without(newMappings, oldMappings);
      const removed = without(oldMappings, newMappings);
      if (old && now && added.length + removed.length === 0) return [];
      return { change: old ? (now ? "changed" : "removed") : "added", from: edge.from, to: edge.to, added, removed };
    })
    .sort((a, b) => compareText(a.to, b.to) || compareText(a.from, b.from));
}

function mappingsOf(edges: SavedEdge[] | undefined, withIndirect: boolean): Map<string, Mapping> {
  const mappings: Mapping[] = (edges ?? []).flatMap(({ columns, indirect = [] }) =>
    withIndirect ? [...columns, ...indirect] : columns,
  );
  return new Map(mappings.map((one) => [JSON.stringify([one.from, one.to, "role" in one && one.role]), one]));
}

function without(mappings: Map<string, Mapping>, others: Map<string, Mapping>): Mapping[] {
  return [...mappings].flatMap(([key, mapping]) => (others.has(key) ? [] : mapping));
}
