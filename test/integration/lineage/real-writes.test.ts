import { expect, test } from "vitest";
import type { LineageGraph } from "../../../src/lineage/model.js";
import type { Json } from "../../stand-ins/stand-in.js";
import { labCli } from "../../support/lab.js";
import { evidence, project, run, verdicts } from "../scenario/project.js";

const JOB = `import os, sys
from pyspark.sql import SparkSession
spark = SparkSession.builder.getOrCreate()
action, *places = sys.argv[1:]
if action == "query":
    text = f"select name, ssn as code, floor from {places[0]} join {places[1]} using (id)"
    spark.read.format("jdbc").options(url=os.environ["JDBC_URL"], query=text).load().write.parquet(places[2])
else:
    if action == "hidden":
        spark.conf.set("spark.lakelab.lineage.enabled", "false")
    rows = spark.read.parquet(places[0]).selectExpr(f"{places[2]} as label")
    rows.write.mode("overwrite" if action == "overwrite" else "append").parquet(places[1])
`;

test("appends add, an overwrite replaces, a JDBC query is traced, and what was hidden is not absent", async () => {
  const files = ["joined", "log", "report", "secret"].map((name) => [name, { files: `raw-data-bucket/${name}` }]);
  const datasets = { people: { postgres: "people" }, desks: { postgres: "desks" }, ...Object.fromEntries(files) };
  const submit = (...args: string[]) => ({ submit: { job: "job.py", args } });
  const steps = [
    { load: { into: "people", from: "select 1 as id, 'Ann' as name, 'x' as ssn" } },
    { load: { into: "desks", from: "select 1 as id, 3 as floor" } },
    submit("query", "${people}", "${desks}", "${joined}"),
    submit("append", "${joined}", "${log}", "code"),
    submit("append", "${joined}", "${log}", "name"),
    submit("overwrite", "${log}", "${report}", "label"),
    submit("overwrite", "${joined}", "${report}", "name"),
    { expect: { lineage: { from: "people", to: "joined", columns: { code: ["ssn"], floor: [] }, indirect: ["id"] } } },
    { expect: { impact: { of: "people.ssn", excludes: ["log"] } } },
    { expect: { impact: { of: "desks.floor", excludes: ["log", "secret"] } } },
    submit("hidden", "${joined}", "${secret}", "code"),
    { expect: { lineage: { from: "joined", to: "secret", absent: true } } },
  ];
  const result = await run(project({ "job.py": JOB, "scenario.yaml": { datasets, steps } }));
  expect(verdicts(result), evidence(result)).toEqual(["pass", "fail", "pass", "error"]);

  const json = async (...args: string[]) =>
    JSON.parse(String((await labCli(["lineage", ...args, "--run", result.run, "--json"])).stdout));
  const { edges }: LineageGraph = await json("show");
  expect(edges.filter(({ to }) => to === "report")).toMatchObject([{ from: "joined", columns: [{ from: "name" }] }]);
  const writes = (await json("export", "--format", "spline")).map(({ plan }: Json) => plan.operations.write);
  expect(writes.slice(-4).map(({ append }: Json) => append)).toEqual([true, true, false, false]);
});
