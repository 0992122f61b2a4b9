import { resolve } from "node:path";
import { type Command, Option } from "commander";
import { plainText } from "../../base/plain-text.js";
import type { SubmitResult } from "../../scenario/submit-run.js";
import { commaList, repeated } from "../arguments.js";
import { describeEnd } from "../job-end.js";
import { millisecondsOf, sparkSettings } from "../job-flags.js";
import { note, print, printJson } from "../output.js";
import { wantsJson, withLab } from "../session.js";

interface SubmitFlags {
  isolated?: boolean;
  warm?: boolean;
  name?: string;
  conf?: string[];
  pyFiles?: string[];
  jars?: string[];
  packages?: string[];
  timeout?: string;
}

export function register(program: Command): void {
  program
    .command("submit")
    .description("Run a PySpark file and print the lineage it left")
    .argument("<job>", "the .py file; what follows it goes to the job")
    .argument("[args...]", "the job's arguments")
    .passThroughOptions()
    .option("--isolated", "give the job a spark-submit of its own")
    .addOption(new Option("--warm", "use the warm server, whatever the script shows").conflicts("isolated"))
    .option("--name <name>", "the label of its edges (default: the file's name)")
    .option("--conf <key=value>", "a Spark setting; may be repeated", repeated)
    .option("--py-files <files>", ".py, .zip, .egg or .whl files to import from, comma-separated", commaList)
    .option("--jars <files>", "jars for the class path, comma-separated", commaList)
    .option("--packages <coordinates>", "Maven packages, as group:artifact:version, comma-separated", commaList)
    .option("--timeout <time>", "stop the job after this long, such as 90s or 8h (default: 1h)")
    .action(submit);
}

async function submit(file: string, args: string[], flags: SubmitFlags, command: Command): Promise<void> {
  // Every user of the machine can read a command line, and a setting or an argument may be a secret.
  process.title = `lab submit ${file}`;
  const [{ submitAsRun }, { checkJobFiles }] = await Promise.all([
    import("../../scenario/submit-run.js"),
    import("../../spark/job-order.js"),
  ]);
  const { isolated, warm, timeout, conf = [], name, pyFiles, jars, packages } = flags;
  const request = { file, args, name, pyFiles, jars, packages, cwd: resolve("."), conf: sparkSettings(conf) };
  const timeoutMs = timeout === undefined ? undefined : await millisecondsOf(timeout);
  checkJobFiles(request);
  // With --json, standard output is the one document.
  const outputs = { stdout: wantsJson(command) ? process.stderr : process.stdout, stderr: process.stderr };
  await withLab(command, async (lab, signal) => {
    const result = await submitAsRun(lab, {
      ...request,
      mode: isolated ? "isolated" : warm ? "warm" : undefined,
      timeoutMs,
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
