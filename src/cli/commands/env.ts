import { delimiter } from "node:path";
import type { Command } from "commander";
import { START_UP_FOLDER } from "../../project/start-up.js";
import { print, printJson } from "../output.js";
import { requireLab, wantsJson } from "../session.js";

export function register(program: Command): void {
  program
    .command("env")
    .description('Print the variables for other tools: eval "$(lab env)"')
    .action(async (_options, command: Command) => {
      const { labEnvironment, shellExports } = await import("../../services/environment.js");
      // It lets a script that names a master run beside SPARK_REMOTE.
      const folders = new Set([START_UP_FOLDER, ...(process.env.PYTHONPATH?.split(delimiter) ?? [])].filter(Boolean));
      const environment = { ...labEnvironment(await requireLab(command)), PYTHONPATH: [...folders].join(delimiter) };
      if (wantsJson(command)) printJson(environment);
      else print(shellExports(environment));
    });
}
