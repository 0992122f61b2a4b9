import type { Pool } from "pg";
import { v5 as uuidFrom } from "uuid";
import { UsageError } from "../../base/errors.js";
import { composeEvent, facet } from "../events/compose.js";
import type { LineageEvent } from "../events/event.js";
import { textAt } from "../events/facet-fields.js";
import { withoutSecrets } from "../events/secrets.js";
import { type ExecutionEvent, parseEvents, parsePlan } from "./payloads.js";
import { lineageOfPlan, type PlanLineage } from "./plan-lineage.js";

const IDS = uuidFrom("lakelab:spline-source", uuidFrom.URL);

/** Keeps an execution plan for the events that will name it, and gives its id. A repeat is harmless. */
export async function savePlan(database: Pool, body: unknown): Promise<string> {
  const plan = parsePlan(body);
  const lineage = JSON.stringify(withoutSecrets(lineageOfPlan(plan)));
  const id = plan.id ?? uuidFrom(lineage, IDS);
  await database.query("insert into lakelab.spline_plans values ($1, $2) on conflict do nothing", [id, lineage]);
  return id;
}

/** Execution events as OpenLineage events. Only these make edges: a plan alone says nothing of whether it ran. */
export async function translateEvents(database: Pool, body: unknown): Promise<LineageEvent[]> {
  const events = parseEvents(body);
  const { rows } = await database.query<{ id: string; lineage: string }>(
    "select id, lineage from lakelab.spline_plans where id = any($1)",
    [events.map(({ planId }) => planId)],
  );
  const plans = new Map(rows.map(({ id, lineage }): [string, PlanLineage] => [id, JSON.parse(lineage)]));
  return events.flatMap((event) => {
    const plan = plans.get(event.planId);
    if (plan) return runEventsOf(event, plan);
    throw new UsageError("unknown-plan", `No execution plan has the id ${event.planId}.`, {
      hint: "Post the plan to /producer/execution-plans first.",
    });
  });
}

export function runEventsOf(event: ExecutionEvent, { job, inputs, outputs }: PlanLineage): LineageEvent[] {
  const { planId, timestamp, durationNs, error, extra } = event;
  const applicationId = textAt(extra, "appId");
  const runId = uuidFrom(`${planId} ${timestamp}`, IDS);
  const shared = {
    job: { namespace: "spline", name: job, facets: { lakelab_evidence: facet({ knownBy: "spline" }) } },
  };
  const message = typeof error === "string" ? error : (textAt(error, "message") ?? JSON.stringify(error));
  const facets = {
    ...(applicationId && { spark_applicationDetails: facet({ applicationId }) }),
    ...(error != null && { errorMessage: facet({ message, programmingLanguage: "unknown" }) }),
  };
  const startedAt = new Date(Math.max(0, timestamp - (durationNs ?? 0) / 1e6)).toISOString();
  const eventTime = new Date(timestamp).toISOString();
  return [
    composeEvent({ ...shared, eventTime: startedAt, eventType: "START", run: { runId } }),
    composeEvent({
      ...shared,
      eventTime,
      eventType: error == null ? "COMPLETE" : "FAIL",
      run: { runId, facets },
      inputs,
      outputs,
    }),
  ];
}
