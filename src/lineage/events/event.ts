export const EVENT_TYPES = ["START", "RUNNING", "OTHER", "COMPLETE", "ABORT", "FAIL"] as const;
export type EventType = (typeof EVENT_TYPES)[number];

export type Facets = Record<string, unknown>;

export interface DatasetRef {
  namespace: string;
  name: string;
}

export interface EventDataset extends DatasetRef {
  facets?: Facets | null;
}

/** An OpenLineage run event (`run` and `job`), job event (`job` alone) or dataset event (`dataset`). */
export interface LineageEvent {
  eventTime: string;
  eventType?: EventType | null;
  producer?: string | null;
  schemaURL?: string | null;
  run?: { runId: string; facets?: Facets | null } | null;
  job?: { namespace: string; name: string; facets?: Facets | null } | null;
  inputs?: EventDataset[] | null;
  outputs?: EventDataset[] | null;
  dataset?: EventDataset | null;
}

export function kindOfEvent({ run, job }: Pick<LineageEvent, "run" | "job">): "run" | "job" | "dataset" {
  if (!job) return "dataset";
  return run ? "run" : "job";
}
