import type { RunRecord } from "../../datasets/runs.js";
import type { RunPurpose } from "../../server/routes/runs.js";
import { type Resource, useResource } from "./resource.js";

export interface RunSummary extends Pick<RunRecord, "id" | "scenario" | "verdict" | "inProgress"> {
  startedAt: string;
  finishedAt: string | null;
  purpose?: RunPurpose;
}

export function useRuns(): Resource<RunSummary[]> {
  return useResource("/api/v1/runs", { everyMs: 4000 });
}

/** A diff is judged by its comparison, whatever the checks of its two runs gave. */
export function stateOf({ verdict, inProgress, purpose }: RunSummary) {
  if (purpose?.kind === "diff") return purpose.outcome;
  return verdict ?? (inProgress ? "running" : "abandoned");
}

export function titleOf({ scenario, purpose }: RunSummary): string {
  if (purpose?.kind !== "diff") return scenario;
  return `diff of ${scenario}, ${purpose.side === "before" ? `at ${purpose.revision}` : "in the working tree"}`;
}
