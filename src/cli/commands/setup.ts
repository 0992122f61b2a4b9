import type { Command } from "commander";
import { print, printJson, table } from "../output.js";
import { settingsOf, wantsJson } from "../session.js";

export function register(program: Command): void {
  program
    .command("setup")
    .description("Download and check the engines, for offline use and CI")
    .option("--prune", "also delete what only other releases use")
    .action(async ({ prune }: { prune?: boolean }, command: Command) => {
      const [{ fillCache }, { formatBytes }, { progressLines }, { cache }] = await Promise.all([
        import("../../toolchain/cache.js"),
        import("../../lab/resources.js"),
        import("../progress.js"),
        settingsOf(command),
      ]);
      const report = progressLines();
      const contents = await fillCache({ cache, prune, onProgress: (step) => report({ type: "install", ...step }) });
      if (wantsJson(command)) return printJson({ cache, ...contents });
      print(table(contents.parts.map(({ name, bytes }) => [name, formatBytes(bytes)])));
      for (const name of contents.pruned) print(`Deleted ${name}.`);
      for (const name of contents.inUse) print(`Kept ${name}, which is in use.`);
      print(`${cache} is complete. The lab now works offline.`);
    });
}
