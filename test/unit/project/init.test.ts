import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { describeProject } from "../../../src/project/describe.js";
import { scenarioFileSchema } from "../../../src/scenario/format/schema.js";
import { labCli } from "../../support/lab.js";
import { projectFolder } from "../../support/project-folder.js";

const SESSION = "from pyspark.sql import SparkSession\nspark = SparkSession.builder.getOrCreate()\n";
const read = (root: string, name: string) => readFileSync(join(root, name), "utf8");

test("in a project, lab init writes a sealed lab.yaml without its passwords, and a scenario for its job", async () => {
  const cwd = projectFolder({
    "compose.yml":
      "services: { db: { image: postgres, environment: { POSTGRES_DB: shop, POSTGRES_PASSWORD: hunter22 } } }",
    "app/helper.py": "from pyspark.sql import functions",
    "app/load.py": `${SESSION}url = "jdbc:postgresql://prod.example:5432/x"\nspark.range(1).write.format("delta").save("s3a://lake/my-ids")`,
    "tests/test_load.py": SESSION,
  });
  expect((await labCli(["init"], { cwd })).exitCode).toBe(0);
  expect(read(cwd, "lab.yaml")).toContain("# The code names prod.example:5432");
  expect(read(cwd, "lab.yaml")).not.toContain("hunter22");
  const project = await describeProject(cwd);
  expect(project).toMatchObject({
    sealed: true,
    buckets: ["lake"],
    databases: [{ name: "shop", password: "hunter22" }],
  });
  expect(project.aliases).toEqual({ "db:5432": "postgres" });
  expect(scenarioFileSchema.parse(parse(read(cwd, "scenario.yaml")))).toMatchObject({
    datasets: { my_ids: { delta: "lake/my-ids" } },
    steps: [{ submit: { job: "app/load.py" } }, { expect: { min: 1 } }],
  });
  expect(await labCli(["init"], { cwd })).toMatchObject({
    exitCode: 2,
    stderr: expect.stringContaining("nothing was written"),
  });
});

test("an endless job is started and stopped, and an existing lab.yaml is left alone", async () => {
  const stream = `${SESSION}spark.readStream.option("subscribe", "clicks").load().writeStream.format("delta") \\
    .option("checkpointLocation", "s3a://lake/state/clicks").start("s3a://lake/bronze/clicks").awaitTermination()`;
  const cwd = projectFolder({ "lab.yaml": "# mine", "a.py": SESSION, "b.py": stream });
  await labCli(["init", "--job", "b.py"], { cwd });
  expect(read(cwd, "lab.yaml")).toBe("# mine");
  expect(scenarioFileSchema.parse(parse(read(cwd, "scenario.yaml")))).toMatchObject({
    datasets: {
      clicks: { topic: "clicks" },
      clicks_table: { delta: "lake/bronze/clicks" },
      clicks_checkpoint: { files: "lake/state/clicks" },
    },
    steps: [{ submit: { job: "b.py", background: true } }, { stop: "stream" }],
  });
});

test("--starter writes the starter even in a project", async () => {
  const cwd = projectFolder({ "a.py": SESSION });
  await labCli(["init", "--starter"], { cwd });
  expect(readdirSync(cwd)).toContain("rollup.py");
  expect(readdirSync(cwd)).not.toContain("lab.yaml");
});
