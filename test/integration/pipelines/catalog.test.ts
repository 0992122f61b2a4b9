import { expect, onTestFinished, test } from "vitest";
import { listIcebergTables } from "../../../src/datasets/kinds/iceberg.js";
import { postgresPool } from "../../../src/lab/clients.js";
import { removeRun } from "../../../src/scenario/prune.js";
import { listObjects, splitUri } from "../../../src/services/s3/buckets.js";
import { ICEBERG_WAREHOUSE } from "../../../src/spark/iceberg-conf.js";
import { sharedLab } from "../../support/lab.js";
import { logsWith } from "../../support/search-logs.js";
import { checksNotPassed, runBuiltIn } from "../jobs/run-scenario.js";
import { Project } from "./project.js";

const TWO_WRITERS = `
import sys
from concurrent.futures import ThreadPoolExecutor
from pyspark.sql import SparkSession

table = f"iceberg.{sys.argv[1]}.{sys.argv[1]}_rows"
SparkSession.builder.getOrCreate().sql(f"create table {table} (writer int, n int)")

def write(writer):
    # A session of its own has a catalog of its own.
    spark = SparkSession.builder.create()
    for n in range(4):
        spark.sql(f"insert into {table} values ({writer}, {n})")

list(ThreadPoolExecutor().map(write, [1, 2]))
`;

test("two writers lose no commit, and the catalog's password is in no log", async () => {
  const project = new Project();
  onTestFinished(() => project.removeTables());
  project.write("write.py", TWO_WRITERS);
  const { exitCode, stderr } = await project.lab("submit", "--warm", "write.py", project.name);
  expect(exitCode, String(stderr)).toBe(0);
  const counts = `select count(*), count(distinct (writer, n)) from ${project.name}_rows`;
  expect(await project.rows(counts)).toEqual([[8, 8]]);

  const lab = await sharedLab();
  const password = decodeURIComponent(new URL(lab.endpoints.postgres.url).password);
  expect(await logsWith(lab, "spark.sql.catalog.iceberg.jdbc.password")).toContain(".zstd");
  expect(await logsWith(lab, password)).toBe("");
});

test("medallion passes, and pruning its run deletes its tables and their files", async () => {
  const result = await runBuiltIn("medallion", "--events", "200");
  expect(checksNotPassed(result)).toEqual([]);
  expect(result.verdict).toBe("pass");

  const lab = await sharedLab();
  const database = postgresPool(lab.endpoints.postgres);
  onTestFinished(() => database.end());
  const { bucket, key } = splitUri(`${ICEBERG_WAREHOUSE}/run_${result.run}`);
  const left = async () => ({
    tables: (await listIcebergTables(database)).filter(({ namespace }) => namespace.includes(result.run)).length,
    files: (await listObjects(lab.endpoints.s3, bucket, `${key}/`, { recursive: true, limit: 1 })).length,
  });
  expect(await left()).toEqual({ tables: 5, files: 1 });
  await removeRun(lab, database, result.run);
  expect(await left()).toEqual({ tables: 0, files: 0 });
});
