import type { Folder } from "../folder.js";

export interface DeltaCommit {
  version: number;
  /** Milliseconds since 1970. */
  timestamp?: number;
  operation?: string;
  operationParameters?: Record<string, unknown>;
  operationMetrics?: Record<string, unknown>;
}

const COMMITS = 50;

/** A table's latest commits, newest first. */
export async function deltaHistory(table: Folder): Promise<DeltaCommit[]> {
  const files = (await table.list("_delta_log")).filter((name) => /^\d{20}\.json$/.test(name));
  const commits: DeltaCommit[] = [];
  for (const file of files.sort().slice(-COMMITS).reverse()) {
    const line = (await table.read(`_delta_log/${file}`))?.match(/^\{\s*"commitInfo".*/m)?.[0];
    const info: Partial<DeltaCommit> = line ? JSON.parse(line).commitInfo : {};
    const { timestamp, operation, operationParameters, operationMetrics } = info;
    commits.push({ version: Number.parseInt(file, 10), timestamp, operation, operationParameters, operationMetrics });
  }
  return commits;
}
