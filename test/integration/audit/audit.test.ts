import { randomBytes } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import type { AuditFinding } from "../../../src/audit/audit.js";
import { queryLake } from "../../../src/datasets/query/query-lake.js";
import { withDatabase } from "../../../src/services/postgres/with-database.js";
import { labCli } from "../../support/lab.js";
import { lab, project, run } from "../scenario/project.js";
import { CARELESS, SOUND } from "./jobs.js";

// An audit takes a minute. LAB_TEST_AUDITS=all tries every job, and a pattern those that it matches.
const { LAB_TEST_AUDITS: wanted } = process.env;
const chosen = (names: string[], sample: string) =>
  names.filter((name) => (wanted ? wanted === "all" || new RegExp(wanted).test(name) : name === sample));

function audit(job: string, flags: string[], { sample = "", name = `audit_${randomBytes(4).toString("hex")}` } = {}) {
  const cwd = project({ "job.py": job, "sample.csv": sample });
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

test.skipIf(wanted && wanted !== "all" && wanted !== "refuses")(
  "refuses a job whose tables hold data, and leaves that data",
  async () => {
    const name = `audit_${randomBytes(4).toString("hex")}`;
    const folder = `raw-data-bucket/${name}/orders`;
    await run(
      project({
        "scenario.yaml": {
          datasets: { held: { files: folder, shared: true } },
          steps: [{ load: { into: "held", from: "select 1 as n" } }],
        },
      }),
    );
    expect((await audit(SOUND["is a batch that overwrites"]!, [], { name })).error).toMatchObject({
      code: "holds-data",
    });
    expect((await queryLake(lab, `from 's3a://${folder}'`)).rows).toEqual([[1]]);

    await withDatabase(lab.endpoints, (database) => database.query(`create table ${name} as select 1 as n`));
    const ownClient = `import os, sys
from pyspark.sql import SparkSession
jvm = SparkSession.builder.getOrCreate()._jvm
jvm.java.sql.DriverManager.getConnection(os.environ["JDBC_URL"]).createStatement().execute(f"truncate {sys.argv[2]}")`;
    expect((await audit(ownClient, [], { name })).error.message).toContain(`${name} holds data`);
    expect((await queryLake(lab, `from ${name}`)).rows).toEqual([[1]]);
  },
);
