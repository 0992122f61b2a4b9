import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import type { RunningLab } from "../../../src/lab/running-lab.js";
import { withTopics } from "../../../src/services/kafka/topics.js";
import { listObjects } from "../../../src/services/s3/buckets.js";
import { expectJobsOf, usedClassicFile } from "../../../src/spark/classic/pool.js";
import { WARM_UP_TOPIC, warmUp } from "../../../src/spark/warm-up.js";
import { tempDir } from "../../support/temp.js";
import { project, lab as shared, start, store } from "./project.js";

/** Other tests' jobs make their folders in the shared home, and would end the warm-up. */
function quietLab(conf: Record<string, string> = {}): RunningLab {
  const folder = tempDir();
  const home = { ...shared.home, temp: folder, runs: join(folder, "runs"), services: folder };
  return { ...shared, home, settings: { ...shared.settings, spark: { ...shared.settings.spark, conf } } };
}

const never = new AbortController().signal;
const topics = () => withTopics(shared.endpoints.kafka, (client) => client.list());
const files = () => listObjects(shared.endpoints.s3, "raw-data-bucket", ".lakelab-warm-up/", { recursive: true });

describe("the warm-up", () => {
  it("gives way to a job, and leaves no topic, file or lineage", async () => {
    // This ends the shared lab's own warm-up, which has the same names.
    await (await start(project({ "nothing.py": "" }), "nothing")).outcome;
    await expect.poll(topics, { timeout: 60_000 }).not.toContain(WARM_UP_TOPIC);
    const lab = quietLab();
    const warming = warmUp(lab, never);
    await expect.poll(async () => (await files()).length, { timeout: 120_000 }).toBeGreaterThan(0);
    expect(await topics()).toContain(WARM_UP_TOPIC);
    mkdirSync(join(lab.home.temp, "job-of-a-user"));

    expect(await warming).toBe("gave-way");
    await expect.poll(topics).not.toContain(WARM_UP_TOPIC);
    expect(await files()).toEqual([]);
    expect(JSON.stringify(await store.graph())).not.toContain("warm-up");
  });

  it("is told to keep a JVM ready by a folder that holds a Spark job, and by no other", async () => {
    const [{ home }, folder] = [quietLab(), tempDir()];
    mkdirSync(join(home.services, "spark"));
    writeFileSync(join(folder, "tool.py"), "print(1)");
    await expectJobsOf(folder, home);
    expect(existsSync(usedClassicFile(home))).toBe(false);
    writeFileSync(join(folder, "job.py"), "import pyspark\npyspark.SparkContext()");
    await expectJobsOf(folder, home);
    expect(existsSync(usedClassicFile(home))).toBe(true);
  });

  it("can be turned off", async () => {
    expect(await warmUp(quietLab({ "spark.lakelab.warmUp": "false" }), never)).toBe("skipped");
  });
});
