import { randomBytes } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import type { AuditFinding } from "../../../src/audit/audit.js";
import { queryLake } from "../../../src/datasets/query/query-lake.js";
import { labCli } from "../../support/lab.js";
import { FULL_ONLY } from "../../support/tier.js";
import { lab, project, run } from "../scenario/project.js";
import { CARELESS, SOUND } from "./jobs.js";

// An audit takes a minute. LAB_TEST_AUDITS=all tries every job, and a pattern those that it matches.
const { LAB_TEST_AUDITS: wanted } = process.env;
const chosen = (names: string[], sample: string) =>
  names.filter((name) => (wanted ? wanted === "all" || new RegExp(wanted).test(name) : name === sample));

function audit(
  job: string,
  flags: string[],
  { sample = "", files = {}, name = `audit_${randomBytes(4).toString("hex")}` } = {},
) {
  const cwd = project({ "job.py": job, "sample.csv": sample, ...files });
  return labCli(
    ["audit", "--json", ...flags, ...(sample ? ["--sample=sample.csv"] : []), "job.py", `${name}_in`, name],
    { cwd },
  ).then(({ stdout, exitCode }) => ({ ...JSON.parse(`${stdout}`), exitCode, cwd }));
}

test.each(chosen(Object.keys(CARELESS), "appends each batch"))("finds the one flaw of a job that %s", async (name) => {
  const [rule, job, sample] = CARELESS[name]!;
  const found = await audit(job, rule === "lost-after-crash" ? [] : ["--no-kills"], { sample });
  expect([...new Set(found.findings?.map((finding: AuditFinding) => finding.rule))], JSON.stringify(found)).toEqual([
    rule,
  ]);
  expect(found).toMatchObject({ verdict: "fail", exitCode: 1 });
  expect(found.findings[0].evidence).toMatch(/\w/);
});

test.each(chosen(Object.keys(SOUND), "is a batch that overwrites"))("does not accuse a job that %s", async (name) => {
  const found = await audit(SOUND[name]!, ["--no-kills", "--save=kept"]);
  expect(found, JSON.stringify(found)).toMatchObject({ verdict: "pass", findings: [], exitCode: 0 });
  expect(readFileSync(join(found.cwd, "kept/scenario.yaml"), "utf8")).toContain("job: ../job.py");
});

const FULL_OUTPUTS = `import sys
from delta.tables import DeltaTable
from pyspark.sql import SparkSession

spark = SparkSession.builder.getOrCreate()
out = f"s3a://raw-data-bucket/{sys.argv[2]}"
orders = spark.read.parquet(f"{out}/orders")
orders.write.csv("report")
orders.writeTo(f"iceberg.default.{sys.argv[2]}").create()
merge = DeltaTable.forPath(spark, f"{out}/totals").alias("t").merge(orders.alias("s"), "t.id = s.id")
merge.whenMatchedUpdate(set={"n": "t.n + s.n"}).execute()
`;

test.skipIf(wanted && wanted !== "all" && wanted !== "full")(
  "audits a job whose outputs are full, with its inputs as they are in the lab",
  FULL_ONLY,
  async () => {
    const name = `audit_${randomBytes(4).toString("hex")}`;
    const datasets = {
      orders: { files: `raw-data-bucket/${name}/orders`, shared: true },
      totals: { delta: `raw-data-bucket/${name}/totals`, shared: true },
      named: { iceberg: name, shared: true },
    };
    const steps = Object.keys(datasets).map((into) => ({ load: { into, from: "select 1 as id, 10 as n" } }));
    await run(project({ "scenario.yaml": { datasets, steps } }));
    const files = { "report/last-year.csv": "1,2\n" };
    const found = await audit(FULL_OUTPUTS, [], { name, files });
    expect(found.findings, JSON.stringify(found)).toMatchObject([{ rule: "not-idempotent" }]);
    expect((await queryLake(lab, "from totals", { run: found.run })).rows).toEqual([[1, 20]]);
    expect((await queryLake(lab, `from 's3a://raw-data-bucket/${name}/totals'`)).rows).toEqual([[1, 10]]);
    expect(readdirSync(join(found.cwd, "report"))).toEqual(["last-year.csv"]);
  },
);
