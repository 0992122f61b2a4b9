import type { Command } from "commander";
import { plainText } from "../../base/plain-text.js";
import { print, printJson } from "../output.js";
import { wantsJson } from "../session.js";

export function register(program: Command): void {
  program
    .command("init")
    .description("Write a small PySpark job and a scenario that tests it")
    .argument("[folder]", "where to write them", ".")
    .action(async (folder: string, _flags: unknown, command: Command) => {
      const { writeStarter } = await import("../../scenario/starter.js");
      const files = await writeStarter(folder);
      if (wantsJson(command)) return printJson({ files });
      const next = `Run it with: lab run ${/^[\w./-]+$/.test(folder) ? folder : JSON.stringify(folder)}`;
      print(plainText([...files.map((file) => `Wrote ${file}`), "", next].join("\n")));
    });
}
