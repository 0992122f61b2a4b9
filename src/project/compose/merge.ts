import { asTree, isTree, mapValues, type Tree } from "./tree.js";

/** In these lists of a service, an entry takes the place of an earlier one with the same value of this key. */
const UNIQUE_BY: Record<string, string | undefined> = {
  volumes: "target",
  configs: "target",
  secrets: "target",
  env_file: "path",
};

/** `over` laid on `under`, as the specification's page on merging says. Both are in their long forms, and neither is changed. */
export function merged(under: unknown, over: unknown, path: string[] = []): unknown {
  const [section, , key = "", inner] = path;
  const isService = section === "services";
  const isVariable = (key === "environment" && path.length === 4) || (inner === "args" && path.length === 5);
  if (isService && (isVariable || key === "command" || key === "entrypoint")) return over;
  if (over === null || over === undefined) return under ?? over;
  if (isTree(over)) {
    const earlier = new Map(Object.entries(asTree(under)));
    return { ...asTree(under), ...mapValues(over, (value, name) => merged(earlier.get(name), value, [...path, name])) };
  }
  if (!Array.isArray(over)) return over;
  const unique = isService ? UNIQUE_BY[key] : undefined;
  const all = [...(Array.isArray(under) ? under : []), ...over];
  return [...new Map(all.map((entry) => [JSON.stringify(unique ? asTree(entry)[unique] : entry), entry])).values()];
}

/** A copy of the tree without these places. */
export function without(tree: Tree, paths: string[][]): Tree {
  const below = new Map<string | undefined, string[][]>();
  for (const [key, ...rest] of paths) {
    if (!below.has(key)) below.set(key, []);
    below.get(key)?.push(rest);
  }
  const entries = Object.entries(tree).flatMap(([key, value]) => {
    const inner = below.get(key);
    if (inner?.some((path) => path.length === 0)) return [];
    return [[key, inner && isTree(value) ? without(value, inner) : value]];
  });
  return Object.fromEntries(entries);
}
