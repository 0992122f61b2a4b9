#!/usr/bin/env node
import { CommanderError } from "commander";
import { describeError, ExitCode, hasErrorCode, LabError, messageOf, UsageError } from "../base/errors.js";
import { note, printJson } from "./output.js";
import { buildProgram } from "./program.js";

// `lab … | head` closes the pipe, which is no error.
process.stdout.on("error", (error) => process.exit(hasErrorCode(error, "EPIPE") ? 0 : ExitCode.lab));
process.stderr.on("error", () => {});

const program = await buildProgram(process.argv.slice(2));
try {
  await program.parseAsync();
} catch (error) {
  process.exitCode = error instanceof CommanderError ? reportArguments(error) : report(error);
}

function report(error: unknown): number {
  const known = asLabError(error);
  note(describeError(known));
  if (program.opts().json) printError(known);
  return known.exitCode;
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

function asLabError(error: unknown): LabError {
  if (error instanceof LabError) return error;
  if (hasErrorCode(error, "ENOSPC")) return new LabError("disk-full", `The disk is full: ${messageOf(error)}.`);
  const isFromSystem = typeof (error as NodeJS.ErrnoException | undefined)?.code === "string";
  return new LabError("unexpected", (!isFromSystem && error instanceof Error && error.stack) || messageOf(error));
}
