import type { DatasetNode } from "../lineage/model.js";

/** True for a logical name, whose location differs from run to run and so must stay out of a catalog's names. */
export function hasPlainName(dataset: DatasetNode): boolean {
  return !/[:/]/.test(dataset.name);
}

export function locationOf({ physical }: DatasetNode): string {
  const base = physical.namespace.includes(":") ? physical.namespace : `${physical.namespace}:`;
  return base.endsWith(":") || physical.name.startsWith("/") ? base + physical.name : `${base}/${physical.name}`;
}
