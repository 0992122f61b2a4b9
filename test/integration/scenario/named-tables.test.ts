import { randomBytes } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { queryLake } from "../../../src/datasets/query/query-lake.js";
import type { LineageGraph } from "../../../src/lineage/model.js";
import type { RunResult } from "../../../src/scenario/result.js";
import { withDatabase } from "../../../src/services/postgres/with-database.js";
import { labCli } from "../../support/lab.js";
import { tempDir } from "../../support/temp.js";
import { evidence, lab, project, run, verdicts } from "./project.js";

const db = `named_${randomBytes(3).toString("hex")}`;
const rows = async (sql: string, run?: string) => (await queryLake(lab, sql, { run })).rows;

const JOB = `
import os
from pyspark.sql import SparkSession

spark = SparkSession.builder.enableHiveSupport().getOrCreate()
sql, here = spark.sql, os.getcwd()
sql("create database if not exists ${db}")
source = spark.table("${db}.source")
source.write.format("delta").saveAsTable("${db}.in_delta")
source.write.partitionBy("code").saveAsTable("${db}.in_parquet")
sql(f"alter table ${db}.in_parquet add partition (code = 'far') location 'file:{here}/far'")
source.drop("code").where("id = 1").write.parquet(f"{here}/far", mode="overwrite")
source.write.format("csv").option("sep", ";").option("header", True).saveAsTable("${db}.in_csv")
sql("create table ${db}.in_json using json as select *, named_struct('a', array(id)) as nested from ${db}.source")
sql("create table ${db}.hive_parquet stored as parquet as select * from ${db}.source")
sql("create table ${db}.hive_text (id int, code string, amount decimal(5,2), at timestamp) stored as textfile")
source.write.insertInto("${db}.hive_text")
sql("create table ${db}.no_rows (id bigint, day date) using parquet partitioned by (day)")
source.write.format("orc").saveAsTable("${db}.in_orc")
sql("create table ${db}.hive_orc stored as orc as select * from ${db}.source")
source.write.format("avro").saveAsTable("${db}.in_avro")
sql("create table ${db}.in_xml (id int) using xml options (rowTag 'row')")
sql("create table ${db}.far_future using orc as select timestamp '9999-12-31' as ends")
mixed = sql("""select 1 as part, date '1900-01-02' as day, timestamp_ntz '2026-01-02 03:04:05' as local, tinyint(-3) as small,
    array(named_struct('at', timestamp '1960-01-02 03:04:05.5')) as visits, map('a', 1.50) as prices, x'00ff' as bytes""")
for form in ("orc", "avro", "parquet"):
    mixed.drop("local" if form == "avro" else "none").write.partitionBy("part").save(f"{here}/{form}", form)
sql("select explode(array('a,b', '', ' c'))").coalesce(1).write.text(f"{here}/text")
sql("create view ${db}.a_view as select 1 as id")
sql(f"create table ${db}.rounded (id int) using csv location '{here}/rounded'")
sql(f"create table ${db}.dated (day date) using csv options (dateFormat 'yyyy-dd-MM') location '{here}/dated.csv'")
sql("create table ${db} (id int) using parquet")
sql("create table ${db}.shadowed (in_spark int) using parquet")
`;

const jobFolder = tempDir();
const AT = "2026-04-01T10:00:00.123Z";
const SOURCE = `from (values (1, '007', 7.50::decimal(5,2), timestamptz '${AT}'), (2, 'a;"b"', null, null)) as given (id, code, amount, "at")`;
const WRITTEN = [
  "in_delta",
  "in_parquet",
  "in_csv",
  "in_json",
  "in_orc",
  "in_avro",
  "hive_parquet",
  "hive_orc",
  "hive_text",
];

describe("the tables that a job saved", () => {
  let result: RunResult;
  beforeAll(async () => {
    const datasets = { source: { table: `${db}.source` }, saved: { table: `${db}.IN_DELTA`, fresh: true } };
    const steps = [
      { load: { into: "source", from: SOURCE } },
      { submit: { job: "job.py" } },
      { expect: { sql: `select count(*) from saved join ${db}.in_csv using (id)`, equals: 2 } },
      { expect: { lineage: { from: "source", to: "saved", columns: { id: ["id"] } } } },
      { expect: { lineage: { from: `${db}.source`, to: `${db}.hive_text` } } },
      { expect: { lineage: { from: `${db}.in_csv`, to: "saved" } } },
    ];
    const files = { "job.py": JOB, "rounded/a.csv": "1.5\n", "dated.csv": "2026-01-02\n" };
    result = await run(project({ ...files, "scenario.yaml": { datasets, steps } }, jobFolder));
  }, 240_000);

  test("are known to checks by their names", () => {
    expect(verdicts(result), evidence(result)).toEqual(["pass", "pass", "pass", "fail"]);
  });

  test.each(WRITTEN)("%s has its rows and types", async (name) => {
    expect(await rows(`select id, code, amount, "at" from ${db}.${name} where code <> 'far' order by id`)).toEqual([
      [1, "007", "7.50", AT],
      [2, 'a;"b"', null, null],
    ]);
  });

  test("a partition may lie elsewhere, JSON may nest, and an empty table has its columns", async () => {
    expect(await rows(`select id from ${db}.in_parquet where code = 'far'`)).toEqual([[1]]);
    expect(await rows(`select nested from spark_catalog.${db}.in_json where id = 2`)).toEqual([[{ a: [2] }]]);
    expect(await queryLake(lab, `from ${db}.no_rows`)).toMatchObject({
      rows: [],
      columns: [
        { name: "id", type: "BIGINT" },
        { name: "day", type: "DATE" },
      ],
    });
  });

  test("a folder of ORC or Avro files has the values of the same in Parquet, and one of text its lines", async () => {
    const folder = (name: string) => rows(`from '${jobFolder}/${name}'`);
    const inParquet = await folder("parquet");
    expect(inParquet[0]).toContainEqual([{ at: "1960-01-02T03:04:05.5Z" }]);
    expect(await folder("orc")).toEqual(inParquet);
    expect(await folder("avro")).toEqual(inParquet.map((row) => row.toSpliced(1, 1)));
    expect(await folder("text")).toEqual([["a,b"], [""], [" c"]]);
  });

  test.each([
    ["in_xml", /stored as xml/],
    ["far_future", /timestamp .* is out of range/],
    ["a_view", /is a view/],
    ["rounded", /column id holds 1\.5/],
    ["dated", /option dateformat/],
  ])("%s is refused", async (name, message) => {
    await expect(rows(`from ${db}.${name}`)).rejects.toMatchObject({
      code: "unreadable-table",
      message: expect.stringMatching(message),
    });
  });

  test("are listed, completed and suggested, and those of default need no database", async () => {
    expect((await rows("show tables")).flat()).toEqual(expect.arrayContaining([`${db}.in_orc`, "saved"]));
    expect(await rows(`select count(*) from ${db}, default.${db} as again`)).toEqual([[0]]);
    await expect(rows(`from ${db}.in_dalta`)).rejects.toMatchObject({
      message: `There is no table named ${db}.in_dalta.`,
      hint: expect.stringContaining(`${db}.in_delta`),
    });
    const { stdout } = await labCli(["completion", "--candidates", "--", "sql", `from ${db}.in_d`]);
    expect(stdout).toBe(`from ${db}.in_delta`);
  });

  test("give way to a table of Postgres", async () => {
    await withDatabase(lab.endpoints, (database) =>
      database.query(`create schema ${db}; create table ${db}.shadowed (in_postgres int)`),
    );
    const columnOf = async (name: string) => (await queryLake(lab, `from ${name}`)).columns[0]?.name;
    expect(await columnOf(`${db}.shadowed`)).toBe("in_postgres");
    expect(await columnOf(`spark_catalog.${db}.shadowed`)).toBe("in_spark");
  });

  test("have their names in lineage, beside their locations", async () => {
    const show = (...args: string[]) => labCli(["lineage", "show", "--run", result.run, ...args]);
    const { datasets }: LineageGraph = JSON.parse(String((await show("--json")).stdout));
    expect(datasets.map(({ table }) => table)).toEqual(expect.arrayContaining(WRITTEN.map((name) => `${db}.${name}`)));
    expect(datasets.find(({ table }) => table === `${db}.in_csv`)?.name).toMatch(/\/in_csv$/);
    expect(datasets.find(({ name }) => name === "saved")?.kind).toBe("delta");
    expect((await show(`${db}.hive_text.amount`)).stdout).toContain(`${db}.hive_text`);
  });
});

test("a name in a run's own folder is seen under that run alone", async () => {
  const job = `import sys
from pyspark.sql import SparkSession
SparkSession.builder.getOrCreate().range(2).write.option("path", sys.argv[1]).saveAsTable("${db}.own")`;
  const datasets = { out: { files: "raw-data-bucket/own" } };
  const steps = [
    { submit: { job: "job.py", args: [["$", "{out}"].join("")] } },
    { expect: { sql: `select count(*) from ${db}.own`, equals: 2 } },
  ];
  const result = await run(project({ "job.py": job, "scenario.yaml": { datasets, steps } }));
  expect(result.verdict, evidence(result)).toBe("pass");
  expect(await rows(`select count(*) from ${db}.own`, result.run)).toEqual([[2]]);
  await expect(rows(`from ${db}.own`)).rejects.toMatchObject({ code: "no-such-table" });
});

describe("fresh", () => {
  const scenario = (name: string, ...steps: object[]) => ({
    "scenario.yaml": {
      datasets: { out: { table: `${db}.${name}`, fresh: true } },
      steps: [...steps, { expect: { sql: "select count(*) from out", equals: 1 } }],
    },
  });

  test("forgets the name and empties its folder", async () => {
    const folder = project(scenario("again", { load: { into: "out", from: "select 1 as id" } }));
    for (const _ of [1, 2]) {
      const result = await run(folder);
      expect(result.verdict, evidence(result)).toBe("pass");
    }
  });

  test("spares a table whose files are not the lab's", async () => {
    const result = await run(project(scenario("rounded")));
    expect(evidence(result)).toContain("is outside the lab");
    expect(readFileSync(join(jobFolder, "rounded/a.csv"), "utf8")).toBe("1.5\n");
    expect((await rows("show tables")).flat()).toContain(`${db}.rounded`);
  });
});
