import { rm } from "node:fs/promises";
import type { Pool } from "pg";
import { dropNamespaces } from "../datasets/iceberg.js";
import { listDatasets } from "../datasets/names.js";
import { expiredRuns, forgetRun, listRuns, runFolder } from "../datasets/runs.js";
import { sqlName } from "../datasets/sql-text.js";
import type { RunningLab } from "../lab/running-lab.js";
import { LineageStore } from "../lineage/store/store.js";
import { Topics } from "../services/kafka/topics.js";
import { removePrefix } from "../services/s3/buckets.js";
import { pruneEventLogs } from "../services/spark/event-logs.js";
import { bucketsOf, RunScope } from "./run/scope.js";

/** Deletes the runs beyond `runs.keep`, and gives their ids. One that cannot be deleted now is left for next time. */
export async function pruneRuns(lab: RunningLab, database: Pool): Promise<string[]> {
  const pruned: string[] = [];
  for (const run of await expiredRuns(database, lab.settings.runs.keep).catch(() => [])) {
    await removeRun(lab, database, run).then(
      () => pruned.push(run),
      () => {},
    );
  }
  if (pruned.length > 0) await pruneSparkLogs(lab, database).catch(() => {});
  return pruned;
}

/** Deletes only what carries the run's id. Its record goes last, so that nothing is orphaned. */
export async function removeRun(lab: RunningLab, database: Pool, run: string): Promise<void> {
  const scope = new RunScope(run);
  const datasets = await listDatasets(database, { run });
  const topics = datasets.filter(({ kind, location }) => kind === "topic" && scope.ownsTopic(location));
  await Promise.all([
    removeTopics(
      lab,
      topics.map(({ location }) => location),
    ),
    dropSchemas(database, scope),
    dropNamespaces(database, lab.endpoints.s3, (namespace) => scope.ownsSchema(namespace)),
    ...bucketsOf(datasets).map((bucket) => removePrefix(lab.endpoints.s3, scope.folderIn(bucket))),
    new LineageStore(database, lab.endpoints).forget(run),
    rm(runFolder(lab, run), { recursive: true, force: true }),
  ]);
  await forgetRun(database, run);
}

async function pruneSparkLogs(lab: RunningLab, database: Pool): Promise<void> {
  const oldest = (await listRuns(database)).at(-1);
  if (oldest) await pruneEventLogs(lab.home, new Date(oldest.startedAt));
}

async function removeTopics(lab: RunningLab, names: string[]): Promise<void> {
  if (names.length === 0) return;
  const topics = new Topics(lab.endpoints.kafka);
  await topics.remove(names).finally(() => topics.close());
}

async function dropSchemas(database: Pool, scope: RunScope): Promise<void> {
  const { rows } = await database.query<{ name: string }>("select nspname as name from pg_namespace");
  for (const { name } of rows.filter((schema) => scope.ownsSchema(schema.name))) {
    // Someone may have a transaction open on an old run's table, which must not hold up a new run.
    await database.query(`set local lock_timeout = '2s'; drop schema if exists ${sqlName(name)} cascade`);
  }
}
