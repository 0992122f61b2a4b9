export type Tree = Record<string, unknown>;

export function isTree(value: unknown): value is Tree {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

export function asTree(value: unknown): Tree {
  return isTree(value) ? value : {};
}

export function asList(value: unknown): unknown[] {
  return value === undefined || value === null || value === "" ? [] : [value].flat();
}

export function mapValues(tree: unknown, change: (value: unknown, key: string) => unknown): Tree {
  return Object.fromEntries(Object.entries(asTree(tree)).map(([key, value]) => [key, change(value, key)]));
}
