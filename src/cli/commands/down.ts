import type { Command } from "commander";
import { print, printJson } from "../output.js";
import { settingsOf, wantsJson } from "../session.js";

export function register(program: Command): void {
  program
    .command("down")
    .description("Stop the lab, and keep its data")
    .option("--wipe", "also delete the lab's data")
    .action(async ({ wipe = false }: { wipe?: boolean }, command: Command) => {
      const { bringDown } = await import("../../services/supervision/bring-down.js");
      const { wasRunning } = await bringDown(await settingsOf(command), { wipe });
      if (wantsJson(command)) printJson({ wasRunning, wiped: wipe });
      else print(`${wasRunning ? "The lab is down." : "No lab was running."}${wipe ? " Its data is deleted." : ""}`);
    });
}
