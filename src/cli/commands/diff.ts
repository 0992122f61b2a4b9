import type { Command } from "commander";
import { ExitCode, UsageError } from "../../base/errors.js";
import { plainText } from "../../base/plain-text.js";
import { commaList, repeated, wholeNumber } from "../arguments.js";
import { note, print, printJson } from "../output.js";
import { wantsJson, withLab } from "../session.js";

interface DiffFlags {
  key?: string[];
  events?: number;
  seed?: number;
  isolated?: boolean;
  markdown?: string;
}

export function register(program: Command): void {
  program
    .command("diff")
    .description("Show what the changes since a git revision do to a scenario's data")
    .argument("<revision>", "such as main or HEAD~1")
    .argument("<scenario>", "a scenario's file or folder")
    .option("--key <dataset=columns>", "what identifies a row, such as totals=day,customer; may be repeated", repeated)
    .option("--events <n>", "events per simulated topic", wholeNumber)
    .option("--seed <n>", "the simulator's seed", wholeNumber)
    .option("--isolated", "give every job a spark-submit of its own")
    .option("--markdown <file>", "write a summary for a pull request")
    .action(diff);
}

async function diff(
  revision: string,
  name: string,
  { key = [], markdown, ...flags }: DiffFlags,
  command: Command,
): Promise<void> {
  const [{ loadScenario }, { compareRevision, differs }, report, { saveReport }] = await Promise.all([
    import("../../scenario/load.js"),
    import("../../compare/compare.js"),
    import("../../compare/report.js"),
    import("../run/round.js"),
  ]);
  const keys = Object.fromEntries(key.map(keyOf));
  const scenario = await loadScenario(name);
  if (markdown) await saveReport(markdown, "");
  const comparison = await withLab(command, (lab, signal) =>
    compareRevision(lab, revision, scenario, { ...flags, keys, signal, onNote: note }),
  );
  await report.saveComparison(comparison);
  if (markdown) await saveReport(markdown, report.comparisonMarkdown(comparison));
  const sections = report
    .sectionsOf(comparison)
    .flatMap(({ title, lines }) => ["", title, ...lines.map((line) => `  ${line}`)]);
  if (wantsJson(command)) printJson(comparison);
  else
    print(
      plainText(
        [report.headline(comparison), ...sections, "", `Reports and logs: ${comparison.runs.after.folder}`].join("\n"),
      ),
    );
  process.exitCode = comparison.same ? ExitCode.passed : differs(comparison) ? ExitCode.failed : ExitCode.lab;
}

function keyOf(text: string): [string, string[]] {
  const [, dataset, columns] = /^([^=]+)=(.+)$/.exec(text) ?? [];
  if (dataset && columns) return [dataset, commaList(columns)];
  throw new UsageError("bad-option", `--key takes DATASET=COLUMN, which "${text}" is not.`);
}
