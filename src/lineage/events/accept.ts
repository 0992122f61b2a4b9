import { z } from "zod";
import { UsageError } from "../../base/errors.js";
import { LIMITS } from "../limits.js";
import { EVENT_TYPES, type LineageEvent } from "./event.js";
import { withoutSecrets } from "./secrets.js";
import { eventMilliseconds } from "./time.js";

const facets = z.record(z.string(), z.unknown()).nullish();
const named = z.object({ namespace: z.string(), name: z.string(), facets });

// Looser than the specification where real producers are: no `schemaURL`, a run id that is no UUID, null for absent.
const eventSchema = z
  .object({
    eventTime: z.string().refine((text) => !Number.isNaN(eventMilliseconds(text)), {
      error: "expected a time such as 2025-01-31T12:00:00Z",
    }),
    eventType: z.enum(EVENT_TYPES).nullish(),
    producer: z.string().nullish(),
    schemaURL: z.string().nullish(),
    run: z.object({ runId: z.string().min(1), facets }).nullish(),
    job: named.nullish(),
    inputs: z.array(named).nullish(),
    outputs: z.array(named).nullish(),
    dataset: named.nullish(),
  })
  .refine((event) => event.job || event.dataset, { error: "it has neither a job nor a dataset" })
  .refine((event) => (event.inputs?.length ?? 0) * (event.outputs?.length ?? 0) <= LIMITS.datasetPairs, {
    error: `its inputs times its outputs are more than ${LIMITS.datasetPairs}`,
  });

/** The events as they may be kept. One bad event refuses them all. */
export function acceptEvents(values: unknown[]): LineageEvent[] {
  return values.map((value, index) => acceptEvent(value, values.length > 1 ? `Event ${index + 1}` : "The event"));
}

/** The event as it may be kept: checked, and without secrets. `subject` starts the message of a refusal. */
export function acceptEvent(value: unknown, subject: string): LineageEvent {
  if (isNestedDeeper(value, LIMITS.nesting)) {
    throw new UsageError("lineage-nesting", `${subject} is nested more than ${LIMITS.nesting} levels deep.`);
  }
  const issue = eventSchema.safeParse(value).error?.issues[0];
  if (issue) {
    const field = issue.path.length > 0 ? `${z.core.toDotPath(issue.path)}: ` : "";
    const reason = issue.message.replace(/^Invalid \w+: /, "").replace("received undefined", "but it is missing");
    throw new UsageError("lineage-event", `${subject} is not valid OpenLineage: ${field}${reason}.`);
  }
  return withoutSecrets(value) as LineageEvent;
}

function isNestedDeeper(value: unknown, levels: number): boolean {
  if (typeof value !== "object" || value === null) return false;
  return levels === 0 || Object.values(value).some((child) => isNestedDeeper(child, levels - 1));
}
