// `npm test` runs everything, and `npm run test:quick` what needs no lab.
// `npm test -- ARGS` passes them to Vitest, such as `--project unit`.
import { execa } from "execa";
import { ensureDevPython } from "./dev-python.js";

const python = await ensureDevPython();
const chosen = process.argv.slice(2);
const vitest = (...args: string[]): string[] => ["vitest", "run", ...args];
const quick = [[python, "-m", "pytest", "--quiet", "test/python"], vitest("--project", "unit")];
// One project at a time, so that only one lab ever runs.
const everything = [...quick, vitest("--project", "integration"), vitest("--project", "lifecycle")];
const commands = chosen.length === 0 ? everything : chosen[0] === "--quick" ? quick : [vitest(...chosen)];

for (const [command = "", ...args] of commands) {
  const { failed } = await execa(command, args, { stdio: "inherit", reject: false, preferLocal: true });
  if (failed) process.exitCode = 1;
}
