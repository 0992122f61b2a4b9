#!/usr/bin/env node
import { type Command, CommanderError } from "commander";
import { describeError, ExitCode, hasErrorCode, type LabError, UsageError } from "../base/errors.js";
import { explainError } from "./explain-error.js";
import { note, printJson } from "./output.js";
import { buildProgram } from "./program.js";
import { isVerbose } from "./verbose-flag.js";

let program: Command | undefined;

// Node's warnings are about the lab's own libraries, which a user cannot change.
process.removeAllListeners("warning");
process.on("warning", ({ name, message }) => isVerbose() && note(`(node:${process.pid}) ${name}: ${message}`));

// A rejection that nothing handles arrives here too.
process.on("uncaughtException", (error) => exitWith(error, program?.opts().json));
// `lab … | head` closes the pipe, which is no error.
process.stdout.on("error", (error) => (hasErrorCode(error, "EPIPE") ? process.exit(0) : exitWith(error)));
process.stderr.on("error", () => {});

program = await buildProgram(process.argv.slice(2));
try {
  await program.parseAsync();
} catch (error) {
  process.exitCode =
    error instanceof CommanderError ? reportArguments(error) : report(explainError(error), program.opts().json);
}

/** The message waits for the exit, when the dashboard has given the screen back. */
function exitWith(error: unknown, asJson = false): never {
  const known = explainError(error);
  process.once("exit", () => report(known, asJson));
  process.exit(known.exitCode);
}

function report(error: LabError, asJson: boolean): number {
  note(describeError(error));
  if (asJson) printError(error);
  return error.exitCode;
}

/** Commander has printed its own message, and may have stopped before it came to --json. */
function reportArguments({ exitCode, message }: CommanderError): number {
  if (exitCode === 0) return ExitCode.passed;
  if (process.argv.includes("--json")) printError(new UsageError("bad-arguments", message.replace(/^error: /, "")));
  return ExitCode.usage;
}

function printError({ code, message, hint }: LabError): void {
  printJson({ error: { code, message, hint } });
}
