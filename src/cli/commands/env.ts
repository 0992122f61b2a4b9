import type { Command } from "commander";
import { print, printJson } from "../output.js";
import { requireLab, wantsJson } from "../session.js";

export function register(program: Command): void {
  program
    .command("env")
    .description('print the variables that connect other tools: eval "$(lab env)"')
    .action(async (_options, command: Command) => {
      const { labEnvironment, shellExports } = await import("../../services/environment.js");
      const environment = labEnvironment(await requireLab(command));
      if (wantsJson(command)) printJson(environment);
      else print(shellExports(environment));
    });
}
