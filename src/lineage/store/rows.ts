import { createHash } from "node:crypto";
import { NAMES_FACET } from "../events/carried-names.js";
import type { LineageEvent } from "../events/event.js";
import { FACTS_VERSION, type Facts, factsOf } from "../events/facts.js";
import { subjectOf } from "../graph/activities.js";
import { compareText } from "../graph/grouping.js";

/** The columns of `lineage_events` that are derived from the body, with their types. */
export const DERIVED_COLUMNS = {
  facts: "text",
  facts_version: "integer",
  subject: "text",
  shape: "text",
  kind: "text",
  event_ms: "double precision",
  run: "text",
  submission: "text",
  marker: "boolean",
};

export function derivedColumns(event: LineageEvent): Record<keyof typeof DERIVED_COLUMNS, unknown> {
  const facts = factsOf(event);
  return {
    facts: JSON.stringify(facts),
    facts_version: FACTS_VERSION,
    subject: hash(subjectOf(facts)),
    shape: shapeOf(facts),
    kind: facts.kind,
    event_ms: facts.milliseconds,
    run: facts.run,
    submission: facts.submission,
    marker: facts.marker === true,
  };
}

/** Equal for repeats of an event, whatever the order of their keys, and whether or not an export added names. */
export function digestOf(event: LineageEvent): string {
  return hash(
    JSON.stringify(event, (key, value: unknown) => {
      if (typeof value !== "object" || Array.isArray(value)) return value;
      const entries = Object.entries(value ?? {}).filter(([name]) => name !== NAMES_FACET);
      if (key === "facets" && entries.length === 0) return undefined;
      return value && Object.fromEntries(entries.sort(([left], [right]) => compareText(left, right)));
    }),
  );
}

/** Leaves out what differs between two micro-batches of one stream. */
function shapeOf({ kind, type, job, labJob, run, submission, marker, knownBy, inputs, outputs }: Facts): string {
  return hash(JSON.stringify([kind, type, labJob ?? job, run, submission, marker, knownBy, inputs, outputs]));
}

function hash(text: string): string {
  return createHash("sha256").update(text).digest("base64url");
}
