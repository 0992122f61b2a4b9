import { readFileSync } from "node:fs";
import { basename } from "node:path";
import { expect, test } from "vitest";
import { packagePath } from "../../../src/base/package-root.js";
import { labCli } from "../../support/lab.js";
import { FULL_ONLY } from "../../support/tier.js";
import { project, run } from "../scenario/project.js";

const WRITES = readFileSync(packagePath("test/fixtures/probes/writes.py"), "utf8");

test("each rule fires on its flawed writes, and on no sound one", async () => {
  const submit = { job: "writes.py", args: ["2026-03-02"] };
  const steps = [{ trial: { submit, ends: true, probes: "given", keep: "kept", outputs: {} } }];
  const result = await run(project({ "writes.py": WRITES, "scenario.yaml": { steps } }));
  const { observations = [], untested, branches } = result.checks.find(({ probed }) => probed)?.probed ?? {};
  const seen = observations.map(
    ({ target = "", rule, isFinding }) => `${basename(target)}: ${isFinding ? "finding" : "warning"}.${rule}`,
  );
  const wanted = [...WRITES.matchAll(/"((?:finding|warning)\.[\w-]+)\.[\w-]+"/g)].map(
    ([name, outcome]) => `${name.slice(1, -1)}: ${outcome}`,
  );
  expect(seen, JSON.stringify(result.checks.slice(0, 2))).toEqual(wanted);
  expect([result.verdict, untested]).toEqual(["fail", []]);
  expect(observations[0]).toMatchObject({
    at: `writes.py:${WRITES.split("\n").findIndex((line) => line.startsWith("joined =")) + 1}`,
    evidence: expect.stringContaining("fees is 20.00, and 10.00 without the repeat"),
  });
  expect(observations.find(({ target }) => target?.endsWith(".beside"))?.column).toBe("b");
  // The first group that ties changes nothing, so it would not explain the effect.
  expect(observations.find(({ target }) => target?.endsWith(".second-group"))?.evidence).toContain("{parcel: 2,");
  expect(branches?.filter(({ text }) => text.includes("WHEN MATCHED"))).toContainEqual(
    expect.objectContaining({ text: "takes the merge's WHEN MATCHED AND (s.version > t.version)", isReached: false }),
  );
});

test("a whole pipeline is audited, with lines in its SQL files and an output that no row reached", async () => {
  const cwd = project({
    Makefile: "all:\n\tpython load.py\n\tspark-sql -f sql/gold.sql\n",
    "fees.csv": "id,member,fee\n1,a,10\n",
    "members.csv": "member,town\na,Leeds\na,Leeds\n",
    "load.py": `from pyspark.sql import SparkSession
spark = SparkSession.builder.getOrCreate()
for name in ("fees", "members"):
    spark.read.csv(f"{name}.csv", header=True, inferSchema=True).write.mode("overwrite").parquet(f"out/{name}")
`,
    "sql/gold.sql": `create temporary view fees using parquet options (path 'out/fees');
create temporary view members using parquet options (path 'out/members');
insert overwrite directory 'out/totals' using parquet
select town, sum(fee) as fees
from fees
  join members on fees.member = members.member
group by town;
insert overwrite directory 'out/large' using parquet select count(*) as n from fees where fee > 99;
`,
  });
  const { stdout, exitCode } = await labCli(["audit", "--json", "--exec", "make all"], { cwd });
  const audit = JSON.parse(`${stdout}`);
  expect(audit.findings, `${stdout}`).toMatchObject([
    { rule: "fan-out", dataset: "totals", column: "fees", at: "sql/gold.sql:6" },
  ]);
  expect(audit.flow).toContainEqual({ at: "sql/gold.sql:6", operator: "join", rowsIn: 1, rowsOut: 2, inputs: [1, 2] });
  expect(audit.inputs).toMatchObject([{ rows: 1, made: false }, { rows: 2 }]);
  expect(audit.untested).toEqual([
    expect.stringContaining("no input row reached large"),
    "No row lacks a match on (member = member), at sql/gold.sql:6.",
    "No row meets (fee > 99), at sql/gold.sql:8.",
  ]);
  expect(audit.branches).toEqual({ reached: 2, all: 4 });
  expect(exitCode).not.toBe(0);
});

test("a swallowed error shows when the audit makes a write fail", async () => {
  const cwd = project({
    "job.py": `from pyspark.sql import SparkSession
try:
    SparkSession.builder.getOrCreate().range(2).write.mode("overwrite").parquet("out")
except Exception:
    pass
`,
  });
  const { stdout } = await labCli(["audit", "--json", "job.py"], { cwd });
  expect(JSON.parse(`${stdout}`).findings, `${stdout}`).toMatchObject([
    { rule: "lost-after-crash", trial: "a failed write", at: "job.py:3" },
  ]);
});

test("a write that the job then moves is probed, and the trials say that they do not judge it", FULL_ONLY, async () => {
  const cwd = project({
    "fares.csv": "1234567.89\n",
    "job.py": `import shutil
from pyspark.sql import SparkSession
SparkSession.builder.getOrCreate().read.csv("fares.csv", "fare float").write.mode("overwrite").json("draft")
shutil.rmtree("report", ignore_errors=True)
shutil.move("draft", "report")
`,
  });
  const audit = JSON.parse(`${(await labCli(["audit", "--json", "job.py"], { cwd })).stdout}`);
  expect(audit, JSON.stringify(audit)).toMatchObject({
    findings: [{ rule: "lossy-cast", dataset: "draft" }],
    outputs: [{ dataset: "draft", rows: 1, judged: true }],
    trials: [{ verdict: "fail" }, { name: "a second run", verdict: "skipped" }],
  });
});
