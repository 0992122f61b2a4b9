import type { Command } from "commander";

/** `--verbose` sets this variable, so that a `spark-submit` inside the command is verbose too. */
const VARIABLE = "LAKELAB_VERBOSE";

export function addVerboseFlag(command: Command): void {
  command.option("-v, --verbose", "show the project's notes again, and why a job is not warm");
  command.on("option:verbose", () => {
    process.env[VARIABLE] = "1";
  });
}

export function isVerbose(): boolean {
  return process.env[VARIABLE] === "1";
}
