import type { RunRecord } from "../../datasets/runs.js";
import { type Resource, useResource } from "./resource.js";

export interface RunSummary extends Pick<RunRecord, "id" | "scenario" | "verdict" | "inProgress"> {
  startedAt: string;
  finishedAt: string | null;
}

export function useRuns(): Resource<RunSummary[]> {
  return useResource("/api/v1/runs", { everyMs: 4000 });
}

export function stateOf({ verdict, inProgress }: RunSummary) {
  return verdict ?? (inProgress ? "running" : "abandoned");
}
