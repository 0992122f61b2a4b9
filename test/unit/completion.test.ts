import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { expect, it } from "vitest";
import { CLI, labCli } from "../support/lab.js";
import { tempDir } from "../support/temp.js";

async function completeInBash(...words: string[]) {
  const bin = tempDir();
  writeFileSync(join(bin, "lab"), `#!/bin/sh\nexec "${process.execPath}" "${CLI}" "$@"\n`, { mode: 0o755 });
  const script = `eval "$(lab completion bash)"; COMP_WORDS=(lab "$@"); COMP_CWORD=$#; _lab; echo "\${COMPREPLY[*]}"`;
  return (await execa("bash", ["-c", script, "bash", ...words], { env: { PATH: `${bin}:${process.env.PATH}` } }))
    .stdout;
}

it.each([
  [["li"], "list lineage lint"],
  [["lineage", "im"], "impact import"],
  [["run", "schema"], "schema-drift"],
  [["up", "--runtime", ""], "native docker"],
  [["down", "--w"], "--wipe"],
])("bash completes %j", async (words, expected) => {
  expect(await completeInBash(...words)).toBe(expected);
});

it("names the shells that it knows", async () => {
  expect(await labCli(["completion", "csh"])).toMatchObject({ exitCode: 2, stderr: "Name a shell: bash, zsh, fish." });
});
