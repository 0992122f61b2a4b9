import { isDeepStrictEqual } from "node:util";

export interface PatchOperation {
  op: "add" | "replace" | "remove";
  path: string;
  value?: unknown;
}

/**
 * The JSON Patch from one entity to the other. Items of a list are matched by name, so what people wrote about a
 * column never moves to another or is sent back. Removals come last, so that every position is one in `held`.
 */
export function patchBetween(held: object, changed: object): PatchOperation[] {
  const operations = differences(held, changed, "");
  return [
    ...operations.filter(({ op }) => op !== "remove"),
    ...operations.filter(({ op }) => op === "remove").reverse(),
  ];
}

function differences(before: unknown, after: unknown, path: string): PatchOperation[] {
  if (isDeepStrictEqual(before, after)) return [];
  if (before === undefined) return [{ op: "add", path, value: after }];
  if (after === undefined) return [{ op: "remove", path }];
  if (Array.isArray(before) && Array.isArray(after)) {
    const [old, now] = [before, after].map((items) => new Map(items.map((item) => [item.name, item])));
    return [
      ...before.flatMap((item, index) => differences(item, now?.get(item.name), `${path}/${index}`)),
      ...after.filter(({ name }) => !old?.has(name)).flatMap((item) => differences(undefined, item, `${path}/-`)),
    ];
  }
  if (!isRecord(before) || !isRecord(after)) return [{ op: "replace", path, value: after }];
  return Object.keys({ ...before, ...after }).flatMap((key) => differences(before[key], after[key], `${path}/${key}`));
}

function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null;
}
