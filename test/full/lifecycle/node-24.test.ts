import { join } from "node:path";
import { execa } from "execa";
import { expect, test } from "vitest";
import { programsOf } from "../../support/conda-forge.js";
import { CLI } from "../../support/lab.js";
import { ownHome } from "../../support/own-lab.js";

const { env, home } = ownHome();
const NODE_WARNING = String.raw`\(node:[0-9]+\) .*Warning`;

test("change-data-capture passes on Node 24, with no warning on the screen or in a log", async ({ skip }) => {
  const programs = await programsOf("nodejs=24");
  if (!programs) return skip("micromamba is not installed.");
  const args = [CLI, "run", "change-data-capture", "--events", "300", "--verbose"];
  const { exitCode, all } = await execa(join(programs, "node"), args, { env, all: true, reject: false });
  expect(exitCode, all).toBe(0);
  expect(all).not.toMatch(new RegExp(NODE_WARNING));
  expect(await execa("grep", ["-rE", NODE_WARNING, home, "--include=*.log"], { reject: false })).toMatchObject({
    exitCode: 1,
    stdout: "",
  });
});
