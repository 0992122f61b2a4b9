import { mkdir, writeFile } from "node:fs/promises";
import { dirname } from "node:path";
import { messageOf, UsageError } from "../../base/errors.js";
import { plainText } from "../../base/plain-text.js";
import type { RunningLab } from "../../lab/running-lab.js";
import { verdictLine } from "../../scenario/report/lines.js";
import { toMarkdown } from "../../scenario/report/markdown.js";
import { profileLines } from "../../scenario/report/profile.js";
import type { RunResult } from "../../scenario/result.js";
import { runScenario } from "../../scenario/runner.js";
import type { Scenario } from "../../scenario/scenario.js";
import { annotate } from "../annotate.js";
import { notePrinter } from "../notes.js";
import { note, print } from "../output.js";
import { releaseOrCancel } from "./interrupt.js";
import { openRunView, painted, type RunView, screenWidth } from "./view.js";

export interface RunFlags {
  events?: number;
  seed?: number;
  isolated?: boolean;
  stock?: boolean;
  sandbox?: boolean;
  update?: boolean;
  junit?: string;
  markdown?: string;
  profile?: boolean;
  watch?: boolean;
  json: boolean;
}

/** Runs each scenario once, in order, and writes the reports that were asked for. */
export async function runRound(lab: RunningLab, scenarios: Scenario[], flags: RunFlags, signal: AbortSignal) {
  const { events, seed, isolated, stock, json } = flags;
  const write = json ? note : print;
  const results: RunResult[] = [];
  let view: RunView;
  const onNote = notePrinter(lab.home, { write: (text) => view.note(text) });
  for (const scenario of scenarios) {
    if (results.length > 0) write("");
    view = await openRunView(lab, { json });
    const options = {
      events,
      seed,
      isolated,
      stock,
      sandbox: flags.sandbox,
      update: flags.update,
      onNote,
      ...releaseOrCancel(signal, view.onEvent),
    };
    const result = await runScenario(lab, scenario, options).finally(() => view.close());
    results.push(result);
    if (flags.profile) write(plainText(["", "Where the time went", ...profileLines(result, screenWidth())].join("\n")));
    if (signal.aborted) break;
  }
  if (results.length > 1) {
    write(["", ...results.map((result) => painted({ text: verdictLine(result), tone: result.verdict }))].join("\n"));
  }
  await saveReportsOf(results, flags);
  await annotate(({ checkAnnotations }) => results.flatMap(checkAnnotations));
  return results;
}

type ReportFiles = Pick<RunFlags, "junit" | "markdown">;

export async function saveReportsOf(results: RunResult[], { junit, markdown }: ReportFiles): Promise<void> {
  if (junit) await saveReport(junit, (await import("../../scenario/report/junit.js")).toJUnit(results));
  if (markdown) await saveReport(markdown, results.map(toMarkdown).join("\n"));
}

/** Finds a bad path before the run, and leaves no earlier report for CI to mistake for this one's. */
export async function clearReports({ junit, markdown }: ReportFiles): Promise<void> {
  for (const file of [junit, markdown]) if (file) await saveReport(file, "");
}

export async function saveReport(file: string, content: string): Promise<void> {
  try {
    await mkdir(dirname(file), { recursive: true });
    await writeFile(file, content);
  } catch (error) {
    throw new UsageError("unwritable-file", `Cannot write the report ${file}: ${messageOf(error)}.`);
  }
}
