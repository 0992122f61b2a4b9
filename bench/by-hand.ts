import { randomUUID } from "node:crypto";
import { mkdir, readdir, readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { execa } from "execa";
import { merchantLookup } from "../simulator/domains/merchants.js";
import { javaProperties } from "../src/base/java-properties.js";
import { packagePath } from "../src/base/package-root.js";
import { queryLake } from "../src/datasets/query/query-lake.js";
import { postgresPool } from "../src/lab/clients.js";
import type { RunningLab } from "../src/lab/running-lab.js";
import { labEnvironment } from "../src/services/environment.js";
import { Topics } from "../src/services/kafka/topics.js";
import { EXTENSION_JAR } from "../src/toolchain/extension-part.js";
import { openSimulator, simulate } from "../src/traffic/traffic.js";
import { secondsOf } from "./measure.js";

const DOMAINS = ["financial", "insurance"] as const;
/** Of the lab's settings, those without which the jobs could not reach their data. */
const NEEDED =
  /^spark\.(hadoop\.fs\.s3a\.(endpoint|access|secret|path|connection|aws)|sql\.(extensions|catalog\.spark_catalog)|driver\.(host|bindAddress))/;

/**
 * Four plain spark-submits, one after another, on services that are up and topics that are filled. They take minutes, in
 * which a machine's speed drifts, so the lab's own sample is taken `between` the second and the third.
 */
export async function timeByHand<T>(
  lab: RunningLab,
  events: number,
  sample: () => Promise<T>,
): Promise<{ seconds: number; between: T }> {
  const id = `by-hand-${randomUUID()}`;
  const prefix = `s3a://raw-data-bucket/${id}`;
  const cwd = join(lab.home.temp, id);
  const [env] = await Promise.all([plainEnvironment(lab, cwd), fillTopics(lab, id, events), fillLookup(lab)]);
  const submit = (...args: string[]) =>
    execa(join(lab.toolchain.sparkHome, "bin", "spark-submit"), [packagePath("bench", "by_hand.py"), ...args], {
      cwd,
      env,
      timeout: 1_800_000,
    });

  let seconds = 0;
  for (const domain of DOMAINS) seconds += await secondsOf(() => submit("stream", prefix, domain, `${id}-${domain}`));
  const between = await sample();
  for (const job of ["batch", "ml"]) seconds += await secondsOf(() => submit(job, prefix));
  const { rows } = await queryLake(lab, `select count(*) from delta_scan('s3://raw-data-bucket/${id}/features')`);
  if (rows[0]?.[0] !== events) throw new Error(`The baseline scored ${rows[0]?.[0]} rows of ${events}.`);
  return { seconds, between };
}

/** The variables for a plain `spark-submit` that can reach the lab's data. Its settings go into `folder`. */
export async function plainEnvironment(lab: RunningLab, folder: string): Promise<Record<string, string>> {
  const { home, toolchain, settings } = lab;
  const labConf = await readFile(join(home.sparkConf, "spark-defaults.conf"), "utf8");
  const jars = (await readdir(toolchain.sparkJars)).filter((name) => name.endsWith(".jar") && name !== EXTENSION_JAR);
  const added = javaProperties({
    "spark.driver.extraClassPath": jars.map((name) => join(toolchain.sparkJars, name)).join(":"),
    "spark.extraListeners": "io.openlineage.spark.agent.OpenLineageSparkListener",
    "spark.openlineage.transport.type": "file",
    "spark.openlineage.transport.location": join(folder, "lineage.jsonl"),
  });
  await mkdir(folder, { recursive: true });
  const needed = labConf.split("\n").filter((line) => NEEDED.test(line));
  await writeFile(join(folder, "spark-defaults.conf"), [...needed, added].join("\n"));
  const { SPARK_REMOTE: _, ...variables } = labEnvironment(lab);
  return { ...variables, SPARK_CONF_DIR: folder, SPARK_LOCAL_IP: settings.bind };
}

async function fillTopics(lab: RunningLab, id: string, events: number): Promise<void> {
  const topics = new Topics(lab.endpoints.kafka);
  await topics.create(DOMAINS.map((domain) => ({ topic: `${id}-${domain}` }))).finally(() => topics.close());
  for (const domain of DOMAINS)
    await simulate(lab, await openSimulator({ domain }), { events }, { topic: `${id}-${domain}` });
}

async function fillLookup({ endpoints }: RunningLab): Promise<void> {
  const database = postgresPool(endpoints.postgres);
  await database.query(
    "drop table if exists bench_merchants; create table bench_merchants (merchant_id text, category text)",
  );
  await database.query("insert into bench_merchants select * from json_populate_recordset(null::bench_merchants, $1)", [
    JSON.stringify(merchantLookup()),
  ]);
  await database.end();
}
