import { statSync } from "node:fs";
import { type Command, Option } from "commander";
import { UsageError } from "../../base/errors.js";
import { plainText } from "../../base/plain-text.js";
import { print, printJson } from "../output.js";
import { wantsJson } from "../session.js";

export function register(program: Command): void {
  program
    .command("init")
    .description("Write a scenario for your project's job and a sealed lab.yaml; in a new folder, a small job too")
    .argument("[folder]", "where to write them", ".")
    .option("--job <file>", "the job to write the scenario for (default: the lab picks one)")
    .addOption(new Option("--starter", "write the small job and its scenario, even in a project").conflicts("job"))
    .action(async (folder: string, { job, starter }: { job?: string; starter?: boolean }, command: Command) => {
      if (job && !statSync(job, { throwIfNoEntry: false })?.isFile()) {
        throw new UsageError("no-such-file", `There is no file at ${job}.`);
      }
      const { initFolder, writeStarter } = await import("../../scenario/starter.js");
      const files = starter ? await writeStarter(folder) : await initFolder(folder, job);
      if (wantsJson(command)) return printJson({ files });
      const next = `Run it with: lab run ${/^[\w./-]+$/.test(folder) ? folder : JSON.stringify(folder)}`;
      print(plainText([...files.map((file) => `Wrote ${file}`), "", next].join("\n")));
    });
}
