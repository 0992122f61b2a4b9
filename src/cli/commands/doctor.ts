import { writeFile } from "node:fs/promises";
import type { Command } from "commander";
import { ExitCode } from "../../base/errors.js";
import { colors, note, print, printJson } from "../output.js";
import { settingsOf, wantsJson } from "../session.js";

const MARKS = { pass: colors.green("✓"), fail: colors.red("✗"), skipped: colors.dim("–") };
const NAME_WIDTH = 13;

export function register(program: Command): void {
  program
    .command("doctor")
    .description("Check this machine, the cache and the running lab")
    .option("--bundle [file]", "also write versions, settings and logs, with secrets removed")
    .action(async ({ bundle }: { bundle?: string | true }, command: Command) => {
      const { diagnose } = await import("../../doctor/diagnose.js");
      const settings = await settingsOf(command);
      const checks = await diagnose(settings);
      const file = bundle === true ? "lakelab-bundle.json" : bundle;
      if (file) {
        const { supportBundle } = await import("../../doctor/bundle.js");
        await writeFile(file, await supportBundle(settings, checks));
        note(`Wrote ${file}. Secrets are removed, but logs may quote your data: read it before you share it.`);
      }
      if (checks.some(({ verdict }) => verdict === "fail")) process.exitCode = ExitCode.failed;
      if (wantsJson(command)) return printJson({ checks, bundle: file });
      for (const { name, verdict, detail, hint } of checks) {
        const text = [detail, hint].filter(Boolean).join("\n");
        print(`${MARKS[verdict]} ${name.padEnd(NAME_WIDTH)}${text.replaceAll("\n", `\n  ${" ".repeat(NAME_WIDTH)}`)}`);
      }
    });
}
