// `npm test` runs everything. `npm test -- ARGS` passes them to Vitest, such as `--project unit`.
import { execa } from "execa";
import { ensureDevPython } from "./dev-python.js";

const python = await ensureDevPython();
const chosen = process.argv.slice(2);
const vitest = (...args: string[]): string[] => ["vitest", "run", ...args];
// One project at a time, so that only one lab ever runs.
const everything = [
  [python, "-m", "pytest", "--quiet", "test/python"],
  ...["unit", "integration", "lifecycle"].map((project) => vitest("--project", project)),
];

for (const [command = "", ...args] of chosen.length > 0 ? [vitest(...chosen)] : everything) {
  const { failed } = await execa(command, args, { stdio: "inherit", reject: false, preferLocal: true });
  if (failed) process.exitCode = 1;
}
