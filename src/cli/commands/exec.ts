import type { Command } from "commander";
import type { RunningLab } from "../../lab/running-lab.js";
import { adviceOn } from "../../project/advice.js";
import { insideCommand } from "../../spark/enclosing-command.js";
import { millisecondsOf } from "../job-flags.js";
import { notePrinter } from "../notes.js";
import { note, printJson } from "../output.js";
import { wantsJson, withLab } from "../session.js";

export function register(program: Command): void {
  program
    .command("exec")
    .description("Run any command against the lab, with the project's Python")
    .argument("<command...>", "a program and its arguments, such as: pytest tests")
    .passThroughOptions()
    .option("--name <name>", "the job's name in the lineage (default: the script's or the program's)")
    .option("--timeout <time>", "stop it after this long, such as 90s or 8h (default: never)")
    .action(exec);
}

async function exec(words: string[], flags: { name?: string; timeout?: string }, command: Command): Promise<void> {
  // Every user of the machine can read a command line, and an argument may be a secret.
  process.title = `lab exec ${words[0]}`;
  const [{ submitAsRun }, { commandLauncher }, { commandName }] = await Promise.all([
    import("../../scenario/submit-run.js"),
    import("../../spark/command-job.js"),
    import("../../project/command.js"),
  ]);
  const timeoutMs = flags.timeout === undefined ? Number.POSITIVE_INFINITY : await millisecondsOf(flags.timeout);
  const name = flags.name ?? commandName(words);
  const isJson = wantsJson(command);
  // With --json, standard output is the one document.
  const outputs = { stdout: isJson ? process.stderr : process.stdout, stderr: process.stderr };
  await withLab(command, async (lab, signal) => {
    const { lineage, ...result } = await submitAsRun(
      lab,
      {
        name,
        timeoutMs,
        signal,
        file: words[0] ?? "",
        title: `exec ${name}`,
        ...insideCommand({}),
        onOutput: (stream, text) => outputs[stream].write(text),
        onNote: notePrinter(lab.home),
      },
      commandLauncher(words, { isAttached: !isJson }),
    );
    // Each spark-submit inside the command is a job of its own, and has drawn its lineage itself.
    if (isJson) printJson({ ...result, edges: (await lineageOf(lab, result.run)).edges });
    else if (lineage.edges.length > 0) {
      const { drawGraph } = await import("../../lineage/draw/draw.js");
      note(
        ["", `Lineage of run ${result.run}`, "", ...drawGraph(lineage, { width: process.stderr.columns || 80 })].join(
          "\n",
        ),
      );
    }
    if (result.end === "timed-out") note(`✗ ${name} reached its time limit and was stopped.`);
    const { describeProject } = await import("../../project/describe.js");
    const advice = result.failure && adviceOn(result.failure, process.cwd(), (await describeProject(".")).unsupported);
    if (advice) note(advice);
    process.exitCode = result.exitCode;
  });
}

async function lineageOf({ endpoints }: RunningLab, run: string) {
  const [{ withDatabase }, { LineageStore }] = await Promise.all([
    import("../../services/postgres/with-database.js"),
    import("../../lineage/store/store.js"),
  ]);
  return withDatabase(endpoints, (database) => new LineageStore(database, endpoints).graph({ run }));
}
