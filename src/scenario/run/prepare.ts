import { registerDatasets } from "../../datasets/names.js";
import { sqlName } from "../../datasets/sql-text.js";
import { Topics } from "../../services/kafka/topics.js";
import { ensureBucket } from "../../services/s3/buckets.js";
import type { Run } from "./run.js";
import { bucketsOf } from "./scope.js";

/** Makes the run's topics, buckets and schemas. Tables are left to its jobs. */
export async function prepareScope(run: Run): Promise<void> {
  const { lab, database, scenario, datasets } = run;
  // A shared dataset keeps its name when the run is pruned.
  const plain = scenario.datasets
    .filter(({ shared }) => shared)
    .map(({ name }) => ({ ...run.dataset(name), run: null }));
  // Names come first, so that pruning finds whatever is made.
  await registerDatasets(database, [...datasets, ...plain], { written: false });
  if (datasets.some(({ kind }) => kind === "delta")) void warmJudge(run);
  await Promise.all([
    makeTopics(run),
    makeSchemas(run),
    ...bucketsOf(datasets).map((bucket) => ensureBucket(lab.endpoints.s3, bucket)),
  ]);
}

async function makeTopics({ lab, scenario, dataset }: Run): Promise<void> {
  const wanted = scenario.datasets
    .filter(({ kind }) => kind === "topic")
    .map(({ name, partitions }) => ({ topic: dataset(name).location, partitions }));
  if (wanted.length === 0) return;
  const topics = new Topics(lab.endpoints.kafka);
  await topics.create(wanted).finally(() => topics.close());
}

async function makeSchemas({ database, scope, datasets }: Run): Promise<void> {
  const tables = datasets.filter(({ kind }) => kind === "postgres");
  const schemas = new Set([scope.schema, ...tables.map(({ location }) => location.replace(/\..*/, ""))]);
  await database.query([...schemas].map((schema) => `create schema if not exists ${sqlName(schema)}`).join("; "));
}

/** DuckDB loads its Delta reader while the first jobs run. If that fails, the first check says so. */
async function warmJudge(run: Run): Promise<void> {
  await run
    .reader()
    .then((reader) => reader.session((_, connectors) => connectors.delta()))
    .catch(() => {});
}
