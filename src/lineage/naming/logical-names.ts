import type { Dataset } from "../../datasets/dataset.js";
import { DATASET_KINDS } from "../../datasets/kinds/registry.js";
import { identify, type OwnServers } from "./identity.js";

export interface LogicalName extends Dataset {
  key: string;
}

export function icebergKey(table: string): string {
  return `iceberg:${table}`;
}

/** Finds the logical name of a dataset's key. Later entries win, and those of `run` win over all. */
export function indexLogicalNames(datasets: Dataset[], own: OwnServers, run?: string) {
  const ofRun = datasets.filter((dataset) => dataset.run === run);
  // Within a run its own names are taken, so another run's table cannot pass for one of them.
  const taken = new Set(ofRun.map((dataset) => dataset.name));
  const entries = new Map<string, LogicalName>();
  for (const dataset of [...datasets.filter(({ name }) => !taken.has(name)), ...ofRun]) {
    const key = keyOf(dataset, own);
    entries.set(key, { ...dataset, key });
  }

  return (key: string): LogicalName | undefined => {
    const exact = entries.get(key);
    if (exact) return exact;
    for (let end = key.lastIndexOf("/"); end > 0; end = key.lastIndexOf("/", end - 1)) {
      const folder = entries.get(key.slice(0, end));
      if (folder?.kind === "files" || folder?.kind === "model") return folder;
    }
    return undefined;
  };
}

function keyOf({ kind, location }: Dataset, own: OwnServers): string {
  const known = DATASET_KINDS[kind].lineageRef(location, own.database);
  return "key" in known ? known.key : identify(known, own).key;
}
