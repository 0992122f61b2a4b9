// `npm run test:quick` runs what needs no lab, `npm test` adds what needs one, and `npm run test:full` the slow variants.
// `npm test -- ARGS` passes them to Vitest, such as `--project unit`.
import { execa } from "execa";
import { ensureDevPython } from "./dev-python.js";

const python = await ensureDevPython();
const chosen = process.argv.slice(2);
const vitest = (...args: string[]): string[] => ["vitest", "run", ...args];
const pytest = [python, "-m", "pytest", "--quiet", "test/python"];

async function run([command = "", ...args]: string[], { isAside = false } = {}): Promise<void> {
  const options = { stdio: isAside ? "pipe" : "inherit", all: isAside, reject: false, preferLocal: true } as const;
  const { failed, all } = await execa(command, args, options);
  if (isAside) console.log(all);
  if (failed) process.exitCode = 1;
}

// A slow variant that shares its set-up with other tests stays in their file, with the tag `full`.
const WITHOUT_SLOW_VARIANTS = ["--tagsFilter", "!full"];

async function quickAndThen(projects: string[], flags: string[] = []): Promise<void> {
  await Promise.all([run(pytest, { isAside: true }), run(vitest("--project", "unit", ...flags))]);
  // One project at a time, so that only one lab ever runs.
  for (const project of projects) await run(vitest("--project", project, ...flags));
}

if (chosen.length === 0) await quickAndThen(["integration", "lifecycle"], WITHOUT_SLOW_VARIANTS);
else if (chosen[0] === "--quick") await quickAndThen([], WITHOUT_SLOW_VARIANTS);
else if (chosen[0] === "--full") await quickAndThen(["integration", "lifecycle", "full", "full-lifecycle"]);
else await run(vitest(...chosen));
