import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { labCli } from "../../support/lab.js";
import { projectFolder } from "../../support/project-folder.js";

const NOTE = "have no effect: spark.ui.port.";
const cwd = projectFolder({
  "lab.yaml": "variables: { REGION: eu }",
  "conf/spark-defaults.conf": "spark.ui.port 4050",
  "job.py": "",
  "scenario.yaml": "name: twice\nsteps: [{ submit: { job: job.py } }, { submit: { job: job.py } }]",
});

async function output(...args: string[]) {
  const { exitCode, stdout, stderr } = await labCli(args, { cwd });
  expect(exitCode, `${stderr}`).toBe(0);
  return `${stdout}\n${stderr}`;
}

test("a project's note is shown once, and then by --verbose, lab project and the job's log", async () => {
  const first = await output("run", ".");
  expect(first.split(NOTE)).toHaveLength(2);
  expect(first).not.toContain("because");

  const second = await labCli(["submit", "--json", "job.py"], { cwd });
  expect(second).toMatchObject({ exitCode: 0, stderr: "" });
  expect(readFileSync(JSON.parse(`${second.stdout}`).logFile, "utf8")).toContain(NOTE);
  expect(await output("project")).toContain(NOTE);

  const verbose = await output("exec", "--verbose", "spark-submit", "job.py");
  expect(verbose).toContain(NOTE);
  expect(verbose).toContain("Running classic, not warm, because the project has");
});
