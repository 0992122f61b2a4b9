// Linters see all code, tests too. Type checkers see the source.
import { execa } from "execa";
import { ensureDevPython } from "./dev-python.js";

const python = await ensureDevPython();
const checks = [
  ["biome", "ci", "--error-on-warnings"],
  ["tsc", "--project", "tsconfig.tools.json"],
  ["tsc", "--project", "src/web"],
  [python, "-m", "ruff", "check"],
  [python, "-m", "ruff", "format", "--check"],
  [python, "-m", "mypy"],
];

for (const [command = "", ...args] of checks) {
  const { failed } = await execa(command, args, { stdio: "inherit", reject: false, preferLocal: true });
  if (failed) process.exitCode = 1;
}
