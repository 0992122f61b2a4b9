import { randomUUID } from "node:crypto";
import { expect, it, vi } from "vitest";
import { Topics } from "../../../src/services/kafka/topics.js";
import { labCli } from "../../support/lab.js";
import { expectSuccess, lab, project, SESSION, start } from "./project.js";

const TWO_STREAMS = `${SESSION}import os, sys, time
from datetime import datetime
print(spark.createDataFrame([(datetime(2026, 1, 1, 10),)], "t timestamp").selectExpr("string(t)").first()[0])
source = {"kafka.bootstrap.servers": os.environ["KAFKA_BOOTSTRAP_SERVERS"], "subscribe": sys.argv[1]}
for name in ("first", "second"):
    def show(batch, _, name=name):
        for row in batch.collect():
            print(f"{name} {row.value.decode()}\\n", end="")
    stream = spark.readStream.format("kafka").options(**source).load().writeStream.foreachBatch(show)
    stream.option("checkpointLocation", os.path.abspath(name)).trigger(processingTime="1 day").start()
    time.sleep(1)
spark.streams.awaitAnyTermination()`;

it("says when all streams are reading, in a job whose times are UTC's wherever the machine is", async () => {
  vi.stubEnv("TZ", "Asia/Tokyo");
  const topic = `latest-${randomUUID()}`;
  const topics = new Topics(lab.endpoints.kafka);
  await topics.create([{ topic }]);
  const cwd = project({ "two.py": TWO_STREAMS, "one.jsonl": '{"n":1}\n' });
  const job = await start(cwd, "two", { args: [topic], waitForStreams: "auto", env: { LAKELAB_NO_TRIGGER_WAIT: "1" } });
  try {
    expect(job.reading).toBeDefined();
    await job.reading;
    expect(await labCli(["publish", topic, "one.jsonl"], { cwd })).toMatchObject({ exitCode: 0 });
    const expected = ["2026-01-01 10:00:00", 'first {"n":1}', 'second {"n":1}'];
    await expect.poll(() => job.output.stdout.trim().split("\n").sort(), { timeout: 90_000 }).toEqual(expected);
  } finally {
    vi.unstubAllEnvs();
    await job.stop();
    await topics.close();
  }
});

it("runs Iceberg's own SQL without a setting, beside Delta's and statements with parameters", async () => {
  const code = `${SESSION}table = "iceberg.default.t${randomUUID().slice(0, 8)}"
spark.sql(f"create table {table} (id int) using iceberg")
spark.sql(f"alter table {table} add partition field bucket(4, id)")
print("bucket(4, id)" in str(spark.sql(f"describe {table}").collect()), spark.sql("select :n", {"n": 7}).first()[0])
spark.sql(f"drop table {table} purge")`;
  const job = await start(project({ "evolve.py": code }), "evolve");
  await expectSuccess(job);
  expect(job.output.stdout).toBe("True 7\n");
});
