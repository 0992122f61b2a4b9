import type { Command } from "commander";
import { plainText } from "../../base/plain-text.js";
import type { SubmitResult } from "../../scenario/submit-run.js";
import { describeEnd } from "../job-end.js";
import { note, print, printJson } from "../output.js";
import { wantsJson, withLab } from "../session.js";
import type { SubmitFlags } from "../submit-options.js";
import { addSubmitOptions, parseSubmitOptions } from "../submit-options.js";

export function register(program: Command): void {
  const command = program.command("submit").description("Run a Spark job and print the lineage it left");
  addSubmitOptions(command).action(submit);
}

async function submit(file: string, args: string[], flags: SubmitFlags, command: Command): Promise<void> {
  // Every user of the machine can read a command line, and a setting or an argument may be a secret.
  process.title = `lab submit ${file}`;
  const [{ submitAsRun }, request] = await Promise.all([
    import("../../scenario/submit-run.js"),
    parseSubmitOptions(file, args, flags),
  ]);
  // With --json, standard output is the one document.
  const outputs = { stdout: wantsJson(command) ? process.stderr : process.stdout, stderr: process.stderr };
  await withLab(command, async (lab, signal) => {
    const result = await submitAsRun(lab, {
      ...request,
      // Set inside `lab exec`, whose lineage this job's is part of.
      joinRun: process.env.LAKELAB_RUN,
      signal,
      onOutput: (stream, text) => outputs[stream].write(text),
      onNote: (text) => note(plainText(text)),
    });
    if (wantsJson(command)) printJson(asJson(result));
    else await printLineage(result);
    if (result.end !== "succeeded") note(plainText(describeEnd(result).join("\n")));
    if (!result.lineageIsComplete) note("Spark did not confirm the job's end, so its lineage may be incomplete.");
    process.exitCode = result.exitCode;
  });
}

function asJson({ lineage, ...result }: SubmitResult) {
  return { ...result, edges: lineage.edges };
}

async function printLineage({ lineage, end, run }: SubmitResult): Promise<void> {
  const { drawGraph } = await import("../../lineage/draw/draw.js");
  // The job's failure is told below, with its line.
  const jobRuns = lineage.jobRuns.filter(({ state }) => state !== "failed" || end === "succeeded");
  const lines = drawGraph({ ...lineage, jobRuns }, { width: process.stdout.columns || 80 });
  if (lines.length > 0) print(["", `Lineage of run ${run}`, "", ...lines].join("\n"));
  else if (end === "succeeded") note("The job left no lineage. If it should have, `lab lint` may say why.");
}
