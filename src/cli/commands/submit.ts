import { spawnSync } from "node:child_process";
import { isatty } from "node:tty";
import type { Command } from "commander";
import { plainText } from "../../base/plain-text.js";
import type { SubmitOptions, SubmitResult } from "../../scenario/submit-run.js";
import { insideCommand } from "../../spark/enclosing-command.js";
import { describeEnd } from "../job-end.js";
import { notePrinter } from "../notes.js";
import { note, print, printJson } from "../output.js";
import { wantsJson, withLab } from "../session.js";
import { addShellOptions, parseSparkLine, type ShellFlags, sparkVersion } from "../spark-shells.js";
import { addSubmitOptions } from "../submit-options.js";

export function register(program: Command): void {
  const command = program.command("submit").description("Run a Spark job and print its lineage");
  addShellOptions(addSubmitOptions(command)).action(submit);
}

async function submit(file: string | undefined, args: string[], flags: ShellFlags, command: Command): Promise<void> {
  // Every user of the machine can read a command line, and a setting or an argument may be a secret.
  process.title = `lab submit ${file ?? ""}`.trim();
  if (flags.version)
    return wantsJson(command) ? printJson({ spark: sparkVersion() }) : print(`Spark version ${sparkVersion()}`);
  const [{ submitAsRun }, { withStoredFiles }, { request, launch }] = await Promise.all([
    import("../../scenario/submit-run.js"),
    import("../../spark/stored-files.js"),
    parseSparkLine(file, args, flags),
  ]);
  // With --json, standard output is the one document.
  const outputs = { stdout: wantsJson(command) ? process.stderr : process.stdout, stderr: process.stderr };
  await withLab(command, async (lab, signal) => {
    const options = {
      ...insideCommand({ ...request, env: { ...request.env, LAKELAB_TERMINAL: terminal() } }),
      signal,
      onOutput: (stream, text) => outputs[stream].write(text),
      onNote: notePrinter(lab.home),
    } satisfies SubmitOptions;
    const result = await withStoredFiles(lab, options, (local) => submitAsRun(lab, local, launch));
    if (wantsJson(command)) printJson(asJson(result));
    else await printLineage(result, file === undefined);
    if (result.end !== "succeeded") note(plainText(describeEnd(result).join("\n")));
    if (!result.lineageIsComplete) note("Spark did not confirm the job's end, so its lineage may be incomplete.");
    process.exitCode = result.exitCode;
  });
}

/** The device that a debugger in the job reads from. */
function terminal(): string {
  if (!isatty(0)) return "";
  return spawnSync("tty", { stdio: ["inherit", "pipe", "ignore"], encoding: "utf8" }).stdout?.trim() ?? "";
}

function asJson({ lineage, ...result }: SubmitResult) {
  return { ...result, edges: lineage.edges };
}

/** Scripts read the standard output of spark-sql, so there it holds results alone. */
async function printLineage({ lineage, end, run }: SubmitResult, isShell: boolean): Promise<void> {
  const { drawGraph } = await import("../../lineage/draw/draw.js");
  // The job's failure is told below, with its line.
  const jobRuns = lineage.jobRuns.filter(({ state }) => state !== "failed" || end === "succeeded");
  const lines = drawGraph({ ...lineage, jobRuns }, { width: process.stdout.columns || 80 });
  if (lines.length > 0) (isShell ? note : print)(["", `Lineage of run ${run}`, "", ...lines].join("\n"));
  else if (end === "succeeded" && !isShell) note("The job left no lineage. If it should have, `lab lint` may say why.");
}
