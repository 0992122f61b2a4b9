import type { Command } from "commander";
import { UsageError } from "../../base/errors.js";
import { SERVICE_NAMES } from "../../services/kinds.js";
import { wholeNumber } from "../arguments.js";
import { colors, note, print, printJson } from "../output.js";
import { interruptible, settingsOf, wantsJson } from "../session.js";

export function register(program: Command): void {
  program
    .command("logs")
    .description("Print the services' logs, even when the lab is down")
    .argument("[service]", `${SERVICE_NAMES.join(", ")} or worker-N`)
    .option("-f, --follow", "keep printing until Ctrl-C")
    .option("-n, --lines <count>", "how many earlier lines per service", wholeNumber, 100)
    .action(async (service: string | undefined, options: { follow?: boolean; lines: number }, command: Command) => {
      const { homeLayout } = await import("../../lab/home.js");
      const { followLog, logFile, loggedWorkers, readTail } = await import("../../lab/logs.js");
      const { plainText } = await import("../../base/plain-text.js");
      const home = homeLayout((await settingsOf(command)).home);
      const names: string[] = [...SERVICE_NAMES, ...(await loggedWorkers(home))];
      if (service && !names.includes(service)) {
        throw new UsageError("no-such-service", `The lab has no service "${service}".`, {
          hint: `It has: ${names.join(", ")}.`,
        });
      }
      const logs = await Promise.all(
        (service ? [service] : names).map(async (name) => {
          const file = logFile(home, name);
          return { name, file, ...(await readTail(file, options.lines)) };
        }),
      );
      if (wantsJson(command)) return printJson(logs.map(({ name, lines }) => ({ service: name, lines })));

      const show = (name: string, lines: string[]): void => {
        for (const line of lines) print(`${service ? "" : colors.dim(`${name.padEnd(10)} | `)}${plainText(line)}`);
      };
      for (const { name, lines } of logs) show(name, lines);
      if (logs.every(({ size }) => size === 0)) note(`There is nothing in ${service ? logs[0]?.file : home.logs} yet.`);
      if (!options.follow) return;
      await interruptible((signal) =>
        Promise.all(logs.map(({ name, file, size }) => followLog(file, size, (lines) => show(name, lines), signal))),
      );
    });
}
