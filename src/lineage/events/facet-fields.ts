import type { DatasetRef } from "./event.js";

// Facets are open-ended, and an odd one must not cost the event. So what has the wrong form reads as absent.

export function fieldAt(value: unknown, ...path: string[]): unknown {
  let current = value;
  for (const key of path) {
    if (!isObject(current) || current._deleted === true) return undefined;
    current = current[key];
  }
  return current;
}

export function textAt(value: unknown, ...path: string[]): string | undefined {
  const found = fieldAt(value, ...path);
  return typeof found === "string" && found !== "" ? found : undefined;
}

export function listAt(value: unknown, ...path: string[]): unknown[] {
  const found = fieldAt(value, ...path);
  return Array.isArray(found) ? found : [];
}

export function entriesAt(value: unknown, ...path: string[]): [string, unknown][] {
  const found = fieldAt(value, ...path);
  return isObject(found) ? Object.entries(found) : [];
}

export function datasetRefOf(value: unknown): DatasetRef | undefined {
  const namespace = fieldAt(value, "namespace");
  const name = fieldAt(value, "name");
  if (typeof namespace !== "string" || typeof name !== "string" || textAt(value, "type") === "JOB") return undefined;
  return { namespace, name };
}

function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}
