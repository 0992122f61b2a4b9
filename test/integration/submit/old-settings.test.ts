import { describe, expect, it } from "vitest";
import { expectSuccess, project, start } from "./project.js";

const OLD = "spark.sql.legacy.parquet.";
const NOW = "spark.sql.parquet.";

const cwd = project({
  "renamed.py": `from pyspark.sql.functions import *
assert countDistinct and StringType
from pyspark.sql import SparkSession
builder = SparkSession.builder.config("${OLD}datetimeRebaseModeInWrite", "LEGACY")
# The warm server cannot change these two, which is no reason to fail.
spark = builder.config("spark.sql.globalTempDatabase", "views").config("spark.driver.maxResultSize", "2g").getOrCreate()
spark.conf.set("${OLD}int96RebaseModeInWrite", "LEGACY")
spark.sql("set spark.sql.legacy.avro.datetimeRebaseModeInRead=LEGACY").collect()
keys = ["${NOW}datetimeRebaseModeInWrite", "${NOW}int96RebaseModeInWrite", "${NOW}int96RebaseModeInRead"]
print(*map(spark.conf.get, [*keys, "spark.sql.avro.datetimeRebaseModeInRead"]))`,
  "spark_conf.py": `from pyspark import SparkConf, SparkContext
from pyspark.sql import SparkSession
spark = SparkSession(SparkContext(conf=SparkConf().set("${OLD}int96RebaseModeInRead", "LEGACY")))
print(spark.conf.get("${NOW}int96RebaseModeInRead"))`,
  "pinned.py": `from pyspark.sql import SparkSession
spark = SparkSession.builder.config("${OLD}datetimeRebaseModeInRead", "LEGACY").getOrCreate()
print(spark.conf.get("${NOW}datetimeRebaseModeInRead"), spark.sql("select 'a''b'").first()[0])
spark.sql("select to_date('1/5/2024', 'MM/dd/yyyy')").collect()`,
  "refused.py": `from pyspark.sql import SparkSession
SparkSession.builder.config("spark.sql.parquet.int64AsTimestampMillis", "true").getOrCreate().range(1).count()`,
});

describe.each(["warm", "classic"] as const)("a %s job's setting that Spark has removed", (mode) => {
  it("gets its current name, wherever it is set", async () => {
    const job = await start(cwd, "renamed", { mode, conf: { [`${OLD}int96RebaseModeInRead`]: "LEGACY" } });
    await expectSuccess(job);
    expect(job.output.stdout).toBe("LEGACY LEGACY LEGACY LEGACY\n");
    expect(job.notes).toEqual([expect.stringContaining(`sets ${NOW}int96RebaseModeInRead`)]);
    for (const name of ["datetimeRebaseModeInWrite", "int96RebaseModeInWrite"]) {
      expect(job.output.stderr).toContain(`replaced the setting ${OLD}${name}, so the lab sets ${NOW}${name}`);
    }
  });

  it("fails the job by name if nothing has taken its place", async () => {
    const job = await start(cwd, "refused", { mode });
    expect(await job.outcome).toMatchObject({
      end: "failed",
      failure: { message: expect.stringContaining("int64AsTimestampMillis") },
    });
  });
});

it("renames a removed setting in a SparkConf", async () => {
  const job = await start(cwd, "spark_conf", { mode: "classic" });
  await expectSuccess(job);
  expect(job.output.stdout).toBe("LEGACY\n");
});

it("gives a job for Spark 3 its values and errors, under the job's own choice by an old name", async () => {
  const job = await start(cwd, "pinned", { mode: "warm", packages: ["io.delta:delta-spark_2.12:3.2.0"] });
  expect((await job.outcome).failure?.errorClass).toMatch(/^INCONSISTENT_BEHAVIOR_CROSS_VERSION/);
  expect(job.output.stdout).toBe("LEGACY ab\n");
});
