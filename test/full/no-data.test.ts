import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { expect, test } from "vitest";
import { audit, START } from "../integration/audit/audited-project.js";
import { project } from "../integration/scenario/project.js";
import { labCli } from "../support/lab.js";

const DECLARED = 'tables:\n  nodata.orders: { columns: "id bigint not null, amount int", key: [id] }\n';
const LARGE = `${START}spark.table("nodata.orders").where("amount > 5000").write.mode("overwrite").parquet("large")\n`;
const timeout = 600_000;

test("lab diff --exec sees a moved bound with no data", { timeout }, async () => {
  const cwd = project({ "lab.yaml": DECLARED, "job.py": LARGE });
  for (const args of [["init"], ["add", "."], ["commit", "-m", "First"]])
    await execa("git", ["-c", "user.name=test", "-c", "user.email=test@example.com", ...args], { cwd });
  writeFileSync(join(cwd, "job.py"), LARGE.replace(">", ">="));
  const { stdout } = await labCli(["diff", "HEAD", "--json", "--exec", "python job.py"], { cwd, timeout });
  const { same, datasets, undecided, notes } = JSON.parse(`${stdout}`);
  expect({ same, undecided }, `${stdout}`).toEqual({ same: false, undecided: [] });
  expect(datasets[0].added).toBeGreaterThan(0);
  expect(notes.join()).toContain("made-up rows");
});

test("lab init --exec records a command whose input is missing", { timeout }, async () => {
  const job = `${START}spark.read.csv("in/orders.csv", header=True).where("status = 'paid'").write.parquet("paid")\n`;
  const cwd = project({ "job.py": job });
  const { exitCode, stderr } = await labCli(["init", "--exec", "python job.py"], { cwd, timeout });
  expect(exitCode, `${stderr}`).toBe(0);
  expect(readFileSync(join(cwd, "scenario.yaml"), "utf8")).toContain("fixtures/");
});

test("a job that shows no column gets the lines to complete", { timeout }, async () => {
  const { text } = await audit({ "job.py": `${START}spark.read.parquet("in/rows").write.parquet("copy")\n` }, "job.py");
  expect(JSON.parse(text).error.code).toBe("unknown-columns");
});

test("a UDF that defeats the search is untested, and no pass", { timeout }, async () => {
  const job = LARGE.replace('"amount > 5000"', 'F.udf(lambda amount: amount == -31337, "boolean")("amount")');
  const { verdict, findings, text } = await audit({ "lab.yaml": DECLARED, "job.py": job }, "job.py");
  expect({ verdict, findings }, text).toEqual({ verdict: "error", findings: [] });
  expect(JSON.parse(text).untested.join()).toContain("found no rows that reach the write at job.py:4");
});
