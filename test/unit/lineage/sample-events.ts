import { acceptEvents } from "../../../src/lineage/events/accept.js";
import { composeEvent, facet } from "../../../src/lineage/events/compose.js";
import type { DatasetRef, EventDataset, EventType, Facets, LineageEvent } from "../../../src/lineage/events/event.js";
import { factsOf } from "../../../src/lineage/events/facts.js";
import { buildGraph } from "../../../src/lineage/graph/build.js";
import type { View } from "../../../src/lineage/graph/overwrites.js";
import type { Edge, LineageGraph } from "../../../src/lineage/model.js";
import type { NamingContext } from "../../../src/lineage/naming/names.js";

export const OWN = {
  addresses: new Set(["kafka://localhost:9092", "kafka://localhost:40001", "postgres://localhost:5432"]),
  database: "main_db",
};

export function graphOf(events: unknown[], context: Partial<NamingContext> = {}, view?: View): LineageGraph {
  // Through JSON, as in the store.
  const facts = JSON.parse(JSON.stringify(acceptEvents(events).map(factsOf)));
  return buildGraph(facts, { own: OWN, logicalNames: [], ...context }, view);
}

export function at(second: number): string {
  return new Date(Date.UTC(2025, 0, 1, 0, 0, second)).toISOString();
}

/** Shown as `db:NAME`. */
export function table(name: string, facets?: Facets): EventDataset {
  return { namespace: "db", name, facets };
}

export function schema(columns: Record<string, string>): Facets {
  return { schema: facet({ fields: Object.entries(columns).map(([name, type]) => ({ name, type })) }) };
}

type Input = [dataset: DatasetRef, field: string, indirectRole?: string];

export function columnLineage(fields: Record<string, Input[]>, keys: Input[] = []): Facets {
  const inputField = ([{ namespace, name }, field, subtype]: Input) => ({
    namespace,
    name,
    field,
    transformations: [subtype ? { type: "INDIRECT", subtype } : { type: "DIRECT" }],
  });
  const entries = Object.entries(fields).map(([name, inputs]) => [name, { inputFields: inputs.map(inputField) }]);
  return { columnLineage: facet({ fields: Object.fromEntries(entries), dataset: keys.map(inputField) }) };
}

interface RunEventOptions {
  id?: string;
  type?: EventType;
  second?: number;
  job?: string;
  inputs?: EventDataset[];
  outputs?: EventDataset[];
  lab?: { run?: string; job?: string; submission?: string; marker?: boolean };
  runFacets?: Facets;
  jobFacets?: Facets;
}

export function runEvent(options: RunEventOptions): LineageEvent {
  const { id = crypto.randomUUID(), type = "COMPLETE", second = 0, job = "job", inputs, outputs, lab } = options;
  return composeEvent({
    eventTime: at(second),
    eventType: type,
    run: { runId: id, facets: { ...options.runFacets, ...(lab && { lakelab: facet(lab) }) } },
    job: { namespace: "tests", name: job, facets: options.jobFacets },
    inputs,
    outputs,
  });
}

export function pairs({ edges }: Pick<LineageGraph, "edges">): string[] {
  return edges.map(({ from, to }) => `${from} > ${to}`);
}

/** A mapping is `from>to`, a key `from:role`, and an indirect input of one column `from>to:role`. */
export function edge(from: string, to: string, mappings = "", job = "job"): Edge {
  const parsed = mappings
    .split(" ")
    .filter(Boolean)
    .map((mapping) => /^(?<from>[^>:]+)(?:>(?<to>[^:]+))?(?::(?<role>.+))?$/.exec(mapping)!.groups!);
  return {
    from,
    to,
    job,
    columns: parsed.filter(({ role }) => !role).map(({ from, to }) => ({ from: from!, to: to! })),
    indirect: parsed
      .filter(({ role }) => role)
      .map(({ from, to, role }) => ({ from: from!, role: role!, ...(to && { to }) })),
    knownBy: "openlineage",
  };
}

export function graphFrom(
  edges: Edge[],
  kinds: Record<string, LineageGraph["datasets"][0]["kind"]> = {},
): LineageGraph {
  const names = new Set([...edges.flatMap(({ from, to }) => [from, to]), ...Object.keys(kinds)]);
  const kindOf = new Map(Object.entries(kinds));
  return {
    datasets: [...names].map((name) => ({
      name,
      kind: kindOf.get(name) ?? "other",
      physical: { namespace: "db", name },
      columns: [],
      schemaVersions: [],
    })),
    edges,
    jobRuns: [],
  };
}

export const LAKEHOUSE = graphFrom(
  [
    edge(
      "transactions",
      "raw",
      "value.amount>amount value.id>id value.merchant>merchant_id topic>topic offset>offset",
      "stream",
    ),
    edge("transactions", "quarantine", "value>payload value>reason", "stream"),
    edge("raw", "curated", "id>id amount>amount amount>is_valid merchant_id:join", "batch"),
    edge("lookup", "curated", "category>enriched merchant_id:join", "batch"),
    edge("curated", "model", "", "ml"),
    edge("curated", "features", "amount>score is_valid>score:conditional id>id", "ml"),
    edge("model", "features", "", "ml"),
  ],
  {
    transactions: "topic",
    raw: "delta",
    quarantine: "delta",
    lookup: "postgres",
    curated: "delta",
    model: "model",
    features: "delta",
  },
);
