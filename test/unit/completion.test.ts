import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { execaSync } from "execa";
import { describe, expect, it, onTestFinished } from "vitest";
import { CLI, labCli } from "../support/lab.js";
import { tempDir } from "../support/temp.js";
import { hasTmux, openTerminal } from "../support/tmux.js";

it.each([
  ["li", "lint lineage list"],
  ["--json lineage im", "impact import"],
  ["run --seed 7 live schema", "schema-change schema-drift schema-registry"],
  ["run --junit schema", ""],
  ["up --runtime ", "native docker"],
  ["up --runtime = ", "native docker"],
  ["down ", "--wipe --json --help"],
  ["logs -n 5 ka", "kafka"],
  ["simulate financial f", ""],
  ["completion ", "bash zsh fish"],
  ["submit --name mine --is", "--isolated"],
  ["submit job.py --is", ""],
])("offers for `lab %s`: %s", async (line, expected) => {
  const { stdout, exitCode } = await labCli(["completion", "--candidates", "--", ...line.split(" ")]);
  expect([String(stdout).replaceAll("\n", " "), exitCode]).toEqual([expected, 0]);
});

it("names the shells that it knows", async () => {
  expect(await labCli(["completion", "csh"])).toMatchObject({ exitCode: 2, stderr: "Name a shell: bash, zsh, fish." });
});

/** What is typed, and what one Tab makes of it in a folder that holds only `jobs/rollup.py`. */
const PRESSES = [
  ["lab linea", "lab lineage"],
  ["lab lineage reb", "lab lineage rebuild"],
  ["lab down --w", "lab down --wipe"],
  ["lab run schema-d", "lab run schema-drift"],
  ["lab up --runtime d", "lab up --runtime docker"],
  ["lab up --runtime=d", "lab up --runtime=docker"],
  ["lab up --with spline,g", "lab up --with spline,grafana"],
  ["lab submit ", "lab submit jobs/"],
  ["lab run jobs/r", "lab run jobs/rollup.py"],
] as const;

describe.each([
  { shell: "bash", flag: "--norc", setUp: 'eval "$(lab completion bash)"' },
  { shell: "zsh", flag: "-f", setUp: 'eval "$(lab completion zsh)"' },
  {
    shell: "zsh",
    flag: "-f",
    setUp: "lab completion zsh > ~/_lab; fpath+=(~); autoload -U compinit; compinit -u",
  },
  { shell: "fish", flag: "--no-config", setUp: "lab completion fish | source" },
])("$shell", ({ shell, flag, setUp }) => {
  it(`completes after ${setUp}`, async ({ skip }) => {
    skip(execaSync(shell, ["--version"], { reject: false }).failed, `${shell} is not installed`);
    skip(!hasTmux, "tmux is not installed");
    const [home, cwd] = [tempDir(), tempDir()];
    writeFileSync(join(home, "lab"), `#!/bin/sh\nexec "${process.execPath}" "${CLI}" "$@"\n`, { mode: 0o755 });
    mkdirSync(join(cwd, "jobs"));
    writeFileSync(join(cwd, "jobs", "rollup.py"), "");
    const env = { HOME: home, XDG_CONFIG_HOME: home, XDG_DATA_HOME: home, PATH: `${home}:${process.env.PATH}` };
    const terminal = await openTerminal([shell, flag, "-i"], { width: 200, cwd, env });
    onTestFinished(terminal.close);

    await terminal.press(`${setUp}; echo is"" set up`, "Enter");
    await terminal.shows(/^is set up/m);
    for (const [typed, completed] of PRESSES) {
      // The mark tells a completion from fish's grey guess at the rest of the line.
      await terminal.press("C-u", typed, "Tab", "%");
      await terminal.shows(new RegExp(`${completed} ?%`), 30_000);
    }
  });
});
