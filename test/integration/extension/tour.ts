import { randomUUID } from "node:crypto";
import { expect, vi } from "vitest";
import { packagePath } from "../../../src/base/package-root.js";
import { postgresPool } from "../../../src/lab/clients.js";
import type { RunningLab } from "../../../src/lab/running-lab.js";
import { fieldAt } from "../../../src/lineage/events/facet-fields.js";
import type { LineageGraph } from "../../../src/lineage/model.js";
import { spooledFiles } from "../../../src/lineage/spool/deliver.js";
import { LineageStore } from "../../../src/lineage/store/store.js";
import { submitAsRun } from "../../../src/scenario/submit-run.js";
import { Topics } from "../../../src/services/kafka/topics.js";
import type { JobMode } from "../../../src/spark/job.js";
import { hasPendingWrites } from "../../../src/spark/pending-writes.js";
import { tempDir } from "../../support/temp.js";

export const TOKEN = "eyJ-a-token-of-the-tour";

const TOPICS: Record<string, string[]> = {
  topics: ["large", "small", "people", "tier-gold", "tier-tin", "tier-unused"],
  fields: ["east", "west"],
  avro: ["avro"],
  protobuf: ["protobuf"],
  kill: ["kept", "lost"],
};

export type Tour = Awaited<ReturnType<typeof takeTour>>;

/** Runs chapters of test/fixtures/extension/tour.py. In its lineage, names are short and alike in every run. */
export async function takeTour(lab: RunningLab, mode: JobMode, chapters: string[], conf = {}) {
  const [folder, unique] = [tempDir(), `tour_${randomUUID().slice(0, 8)}`];
  const ownTopics = [
    unique,
    ...chapters.flatMap((chapter) => TOPICS[chapter] ?? []).map((name) => `${unique}-${name}`),
  ];
  const database = postgresPool(lab.endpoints.postgres);
  const topics = new Topics(lab.endpoints.kafka);
  try {
    await Promise.all([
      database.query(`create schema ${unique}`),
      topics.create(ownTopics.map((topic) => ({ topic }))),
    ]);
    const result = await submitAsRun(lab, {
      file: packagePath("test/fixtures/extension/tour.py"),
      args: [folder, unique, ...chapters],
      conf: {
        ...conf,
        "spark.openmetadata.transport.jwtToken": TOKEN,
        "spark.openmetadata.transport.pipelineName": "tour",
      },
      env: { TOUR_TOKEN: TOKEN },
      mode,
    });
    const store = new LineageStore(database, lab.endpoints);
    const shortened = (graph: LineageGraph): LineageGraph =>
      JSON.parse(JSON.stringify(graph).replaceAll(`file:${folder}/`, "").replaceAll(unique, "tour"));
    // What a killed Spark left unreported is settled by another one.
    await vi.waitFor(async () => expect(await hasPendingWrites(lab.home.spool, result.run)).toBe(false), 60_000);
    await vi.waitFor(async () => expect(await spooledFiles(lab.home.spool)).toEqual([]), 60_000);
    const [graph, events] = [await store.graph({ run: result.run }), await store.events({ run: result.run })];
    return { ...result, lineage: shortened(graph), events, folder };
  } finally {
    await database.query(`drop schema if exists ${unique} cascade`).finally(() => database.end());
    await topics.remove(ownTopics).finally(() => topics.close());
  }
}

/** The events of the committed writes to a dataset whose name ends like this, in order. */
export function commitsInto({ events }: Tour, ending: string) {
  return events
    .filter(({ eventType, outputs }) => eventType === "COMPLETE" && outputs?.[0]?.name.endsWith(ending))
    .sort((a, b) => Date.parse(a.eventTime) - Date.parse(b.eventTime))
    .map(({ run, outputs }) => ({ plan: fieldAt(run?.facets, "lakelab_plan"), facets: outputs?.[0]?.facets }));
}

/** By source: `amount → total` for a direct input, `join id` or `window id → place` for an indirect one. */
export function into({ lineage }: Tour, target: string) {
  const edges = lineage.edges.filter(({ to }) => to === target);
  return Object.fromEntries(
    edges.map(({ from, columns, indirect }) => [
      from,
      [
        ...columns.map(({ from, to }) => `${from} → ${to}`),
        ...indirect.map(({ role, from, to }) => `${role} ${from}${to ? ` → ${to}` : ""}`),
      ].join(", "),
    ]),
  );
}

export function runsInto({ lineage }: Tour, target: string) {
  return lineage.jobRuns.filter(({ outputs }) => outputs.includes(target));
}

export function datasetOf({ lineage }: Tour, name: string) {
  return lineage.datasets.find((dataset) => dataset.name === name);
}

export function targetsOf({ lineage }: Tour): string[] {
  return [...new Set(lineage.jobRuns.flatMap(({ outputs }) => outputs))].sort();
}

/** What must not depend on the job's mode: each target's edges, its columns, and how its writes ended. */
export function storyOf(tour: Tour, targets: string[]) {
  return targets.map((name) => ({
    name,
    edges: into(tour, name),
    columns: datasetOf(tour, name)?.columns,
    runs: runsInto(tour, name).map(({ state }) => state),
  }));
}
