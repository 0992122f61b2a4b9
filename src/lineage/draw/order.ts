import { distinct, groupBy } from "../graph/grouping.js";
import type { Edge, Sketch } from "../model.js";

/** A dataset's place in a drawing that runs from top to bottom. */
export interface Placed {
  name: string;
  /** Its sources, all of which are above it. */
  parents: string[];
  /** Sources that close a cycle, and so cannot be above it. */
  loops: string[];
}

type Pair = Pick<Edge, "from" | "to">;

/** The graph's connected parts, each ordered so that few lines are open at once. */
export function arrange({ datasets, edges }: Sketch): Placed[][] {
  const pairs = distinct<Pair>(edges, ({ from, to }) => JSON.stringify([from, to]));
  const names = [...new Set([...pairs.flatMap(({ from, to }) => [from, to]), ...datasets.map(({ name }) => name)])];
  const closing = cycleClosers(names, pairs);
  const forward = pairs.filter((pair) => !closing.has(pair));
  const parentsOf = neighbours(forward, "to", "from");
  const loopsOf = neighbours([...closing], "to", "from");
  const partOf = connectedParts(names, pairs);
  const placed = upstreamFirst(names, forward).map((name) => ({
    name,
    parents: parentsOf(name),
    loops: loopsOf(name),
  }));
  return [...groupBy(placed, ({ name }) => partOf.get(name)).values()];
}

/** Follows one branch to its end before the next, dead ends first, and puts a source just above its first reader. */
function upstreamFirst(names: string[], pairs: Pair[]): string[] {
  const parentsOf = neighbours(pairs, "to", "from");
  const childrenOf = neighbours(pairs, "from", "to");
  const isSource = (name: string) => parentsOf(name).length === 0;
  const waitsFor = new Map(names.map((name) => [name, parentsOf(name).filter((parent) => !isSource(parent)).length]));
  const order = new Set<string>();
  const sourcesLeft = new Map(names.map((name) => [name, parentsOf(name).filter(isSource).reverse()]));
  const stack = names.filter((name) => !isSource(name) && waitsFor.get(name) === 0).reverse();
  const offer = (candidates: string[]) => {
    const ready = candidates.filter((name) => waitsFor.get(name) === 0).reverse();
    for (const name of ready.sort((a, b) => childrenOf(b).length - childrenOf(a).length)) stack.push(name);
  };

  for (let name = stack.pop(); name !== undefined; name = stack.pop()) {
    if (order.has(name)) continue;
    const left = sourcesLeft.get(name) ?? [];
    let source = left.pop();
    while (source !== undefined && order.has(source)) source = left.pop();
    order.add(source ?? name);
    if (source === undefined) for (const child of childrenOf(name)) waitsFor.set(child, (waitsFor.get(child) ?? 0) - 1);
    offer(childrenOf(source ?? name));
  }
  return [...new Set([...order, ...names])];
}

/** The edges that lead back to a dataset on the current path of a depth-first search. */
function cycleClosers(names: string[], pairs: Pair[]): Set<Pair> {
  const leaving = groupBy(pairs, ({ from }) => from);
  const written = new Set(pairs.map(({ to }) => to));
  const closing = new Set<Pair>();
  const visited = new Set<string>();
  const onPath = new Set<string>();
  const path: { name: string; rest: Iterator<Pair> }[] = [];
  const enter = (name: string) => {
    if (visited.has(name)) return;
    visited.add(name);
    onPath.add(name);
    path.push({ name, rest: (leaving.get(name) ?? []).values() });
  };
  for (const start of [...names.filter((name) => !written.has(name)), ...names]) {
    enter(start);
    for (let here = path.at(-1); here; here = path.at(-1)) {
      const next = here.rest.next();
      if (next.done) {
        onPath.delete(here.name);
        path.pop();
      } else if (onPath.has(next.value.to)) closing.add(next.value);
      else enter(next.value.to);
    }
  }
  return closing;
}

function connectedParts(names: string[], pairs: Pair[]): Map<string, string> {
  const around = [neighbours(pairs, "from", "to"), neighbours(pairs, "to", "from")];
  const partOf = new Map<string, string>();
  for (const first of names) {
    if (partOf.has(first)) continue;
    const members = new Set([first]);
    for (const member of members) {
      partOf.set(member, first);
      for (const other of around.flatMap((side) => side(member))) members.add(other);
    }
  }
  return partOf;
}

function neighbours(pairs: Pair[], side: keyof Pair, otherSide: keyof Pair): (name: string) => string[] {
  const groups = [...groupBy(pairs, (pair) => pair[side])];
  const lists = new Map(groups.map(([name, group]) => [name, group.map((pair) => pair[otherSide])]));
  return (name) => lists.get(name) ?? [];
}
