import type { Command } from "commander";
import { print, printJson } from "../output.js";
import { settingsOf, wantsJson } from "../session.js";
import { statusTable } from "../status-table.js";

export function register(program: Command): void {
  program
    .command("status")
    .description("Show each service's state and address")
    .action(async (_options, command: Command) => {
      const [{ fetchStatus, findLab }, settings] = await Promise.all([
        import("../../lab/control.js"),
        settingsOf(command),
      ]);
      const lab = await findLab(settings);
      const status = lab ? await fetchStatus(lab) : { services: [] };
      if (wantsJson(command)) printJson(status);
      else print(lab ? statusTable(status) : `No lab is running in ${settings.home}. Start one with \`lab up\`.`);
    });
}
