import { randomUUID } from "node:crypto";
import { packagePath } from "../../../src/base/package-root.js";
import { postgresPool } from "../../../src/lab/clients.js";
import type { RunningLab } from "../../../src/lab/running-lab.js";
import { LineageStore } from "../../../src/lineage/store/store.js";
import { submitAsRun } from "../../../src/scenario/submit-run.js";
import { Topics } from "../../../src/services/kafka/topics.js";
import type { JobMode } from "../../../src/spark/job.js";
import { tempDir } from "../../support/temp.js";

export const TOKEN = "eyJ-a-token-of-the-tour";

export type Tour = Awaited<ReturnType<typeof takeTour>>;

/** Runs chapters of test/fixtures/extension/tour.py. In its lineage, names are short and alike in every run. */
export async function takeTour(lab: RunningLab, mode: JobMode, chapters: string[]) {
  const [folder, unique] = [tempDir(), `tour_${randomUUID().slice(0, 8)}`];
  const database = postgresPool(lab.endpoints.postgres);
  const topics = new Topics(lab.endpoints.kafka);
  try {
    await Promise.all([database.query(`create schema ${unique}`), topics.create([{ topic: unique }])]);
    const result = await submitAsRun(lab, {
      file: packagePath("test/fixtures/extension/tour.py"),
      args: [folder, unique, ...chapters],
      conf: { "spark.openmetadata.transport.jwtToken": TOKEN, "spark.openmetadata.transport.pipelineName": "tour" },
      env: { TOUR_TOKEN: TOKEN },
      mode,
    });
    const shortened = JSON.stringify(result.lineage).replaceAll(`file:${folder}/`, "").replaceAll(unique, "tour");
    const events = await new LineageStore(database, lab.endpoints).events({ run: result.run });
    return { ...result, lineage: JSON.parse(shortened) as typeof result.lineage, events };
  } finally {
    await database.query(`drop schema if exists ${unique} cascade`).finally(() => database.end());
    await topics.remove([unique]).finally(() => topics.close());
  }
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
