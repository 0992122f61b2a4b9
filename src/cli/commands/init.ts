import { statSync } from "node:fs";
import { type Command, Option } from "commander";
import { UsageError } from "../../base/errors.js";
import { plainText } from "../../base/plain-text.js";
import { notePrinter } from "../notes.js";
import { print, printJson } from "../output.js";
import { wantsJson, withLab } from "../session.js";

interface InitFlags {
  job?: string;
  starter?: boolean;
  exec?: string;
}

export function register(program: Command): void {
  program
    .command("init")
    .description("Write a scenario and a lab.yaml for a project, or start one")
    .argument("[folder]", "where to write the files", ".")
    .option("--job <file>", "the job to write the scenario for (default: the lab picks one)")
    .addOption(
      new Option(
        "--exec <command>",
        "run this in a sandbox, and record its inputs and outputs as a scenario",
      ).conflicts(["job", "starter"]),
    )
    .addOption(
      new Option("--starter", "write an example job and its scenario, even in an existing project").conflicts("job"),
    )
    .action(async (folder: string, { job, starter, exec }: InitFlags, command: Command) => {
      if (exec !== undefined) return record(folder, exec, command);
      if (job && !statSync(job, { throwIfNoEntry: false })?.isFile()) {
        throw new UsageError("no-such-file", `There is no file at ${job}.`);
      }
      const { initFolder, writeStarter } = await import("../../scenario/starter.js");
      const files = starter ? await writeStarter(folder) : await initFolder(folder, job);
      if (wantsJson(command)) return printJson({ files });
      printWritten(files, [], folder);
    });
}

async function record(folder: string, line: string, command: Command): Promise<void> {
  if (line.trim() === "") throw new UsageError("bad-option", "--exec needs a command, such as 'make all'.");
  if (!statSync(folder, { throwIfNoEntry: false })?.isDirectory())
    throw new UsageError("bad-folder", `There is no folder at ${folder} for the command to run in.`);
  const { namesFor, recordCommand } = await import("../../record/record.js");
  // Refuses before a lab is started.
  const isAlone = namesFor(folder, line).scenarioFile === "scenario.yaml";
  const recording = await withLab(command, (lab, signal) =>
    recordCommand(lab, folder, line, { onNote: notePrinter(lab.home, { cwd: folder }), signal }),
  );
  if (wantsJson(command)) return printJson(recording);
  printWritten(recording.files, recording.notes, isAlone ? folder : recording.scenario);
}

function printWritten(files: string[], notes: string[], scenario: string): void {
  const next = `Run it with: lab run ${/^[\w./-]+$/.test(scenario) ? scenario : JSON.stringify(scenario)}`;
  print(plainText([...files.map((file) => `Wrote ${file}`), "", ...notes, next].join("\n")));
}
