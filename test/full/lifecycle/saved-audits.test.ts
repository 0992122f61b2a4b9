import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { packagePath } from "../../../src/base/package-root.js";
import { ownHome } from "../../support/own-lab.js";
import { answersOf, builtRelease, hasCommit, NO_HISTORY, RELEASES, verdictsOfRun } from "../../support/releases.js";
import { tempDir } from "../../support/temp.js";

// It appends a batch again after a crash. test/lifecycle/releases.test.ts has the same test for a batch job.
const STREAM = `import os
from pyspark.sql import SparkSession, functions as F
source = {"kafka.bootstrap.servers": os.environ["KAFKA_BOOTSTRAP_SERVERS"], "subscribe": "orders", "startingOffsets": "earliest"}
messages = SparkSession.builder.getOrCreate().readStream.format("kafka").options(**source).load()
raw = F.col("value").cast("string")
orders = messages.select(raw.alias("raw"), F.from_json(raw, "id int, amount decimal(12,2)").alias("order")).select("raw", "order.*")
append = lambda batch, _: batch.write.format("delta").mode("append").save("s3a://raw-data-bucket/orders")
orders.writeStream.foreachBatch(append).start(checkpointLocation="s3a://raw-data-bucket/checkpoint").awaitTermination()`;

describe.each(RELEASES.filter(({ homeFormat }) => homeFormat >= 2))("release $commit", ({ commit }) => {
  const { env, home } = ownHome();

  test("a stream's scenario that its audit saved gives the same verdict on each check", async ({ skip }) => {
    skip(!hasCommit(commit), NO_HISTORY);
    const cwd = tempDir();
    writeFileSync(join(cwd, "stream.py"), STREAM);
    const then = answersOf(await builtRelease(commit), { env, cwd });
    const audit = await then(["audit", "--no-kills", "--save=saved", "stream.py"]);
    expect(audit).toMatchObject({ verdict: "fail", findings: [{ rule: "duplicated-after-crash" }] });
    await then(["down"]);

    const result = await answersOf(packagePath(), { env, cwd })(["run", "saved"]);
    expect(result, JSON.stringify(result)).toMatchObject({ verdict: "fail" });
    expect(verdictsOfRun(home, result.run)).toEqual(verdictsOfRun(home, audit.run));
  });
});
