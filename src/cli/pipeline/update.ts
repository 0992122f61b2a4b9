import type { Command } from "commander";
import { plainText } from "../../base/plain-text.js";
import { type PipelineResult, runPipeline } from "../../scenario/pipeline-run.js";
import { counted, inSeconds } from "../../scenario/report/wording.js";
import type { Action } from "../../spark/pipeline/job.js";
import type { PipelineEvent, TableProgress } from "../../spark/pipeline/progress.js";
import { loadPipelineSpec } from "../../spark/pipeline/spec.js";
import { describeEnd } from "../job-end.js";
import { millisecondsOf, sparkSettings } from "../job-flags.js";
import { notePrinter } from "../notes.js";
import { note, print, printJson } from "../output.js";
import { wantsJson, withLab } from "../session.js";
import { drawPipeline, type GraphFormat } from "./draw.js";

interface PipelineFlags {
  spec?: string;
  env?: string;
  conf?: string[];
  format?: GraphFormat;
  refresh?: string[];
  fullRefresh?: string[];
  fullRefreshAll?: boolean;
  timeout?: string;
}

const MARKS: Partial<Record<TableProgress["state"], string>> = { running: "…", completed: "✓", failed: "✗" };

export async function updatePipeline(action: Action, command: Command): Promise<void> {
  // Every user of the machine can read a command line, and a setting may be a secret.
  process.title = `lab pipeline ${action}`;
  const flags = command.opts<PipelineFlags>();
  const spec = await loadPipelineSpec({ ...flags, conf: sparkSettings(flags.conf ?? []) });
  const timeoutMs = flags.timeout === undefined ? undefined : await millisecondsOf(flags.timeout);
  const say = (text: string): void => (wantsJson(command) ? note : print)(plainText(text));
  const onEvent = (event: PipelineEvent): void => {
    if (event.type === "warning") note(plainText(`! ${event.text}`));
    if (event.type === "output") note(plainText(event.text));
    if (event.type === "graph" && action !== "validate") say(`${drawPipeline(event.graph, flags.format)}\n`);
    if (event.type === "table" && event.state !== "queued") say(describeTable(event));
  };
  await withLab(command, async (lab, signal) => {
    const result = await runPipeline(lab, spec, {
      ...{ signal, timeoutMs, onEvent, refresh: flags.refresh },
      action,
      fullRefresh: flags.fullRefreshAll ? "all" : flags.fullRefresh,
      onNote: notePrinter(lab.home),
    });
    if (wantsJson(command)) printJson(asJson(result));
    if (result.end !== "succeeded") note(plainText(describeEnd(result).join("\n")));
    else if (action === "validate") say(`✓ ${spec.name} is valid.`);
    else if (action === "run") say(`\n${summary(result)}`);
    if (!result.lineageIsComplete) note("Spark did not confirm the run's end, so its lineage may be incomplete.");
    process.exitCode = result.exitCode;
  });
}

function describeTable({ table, state, seconds }: TableProgress): string {
  const time = state === "completed" && seconds !== undefined ? ` in ${inSeconds(seconds)}` : "";
  return `${MARKS[state] ?? "-"} ${table} ${state}${time}`;
}

function summary({ tables, seconds, run }: PipelineResult): string {
  const updated = counted(tables.filter(({ state }) => state === "completed").length, "table");
  return `Updated ${updated} in ${inSeconds(seconds)}. For their lineage: lab lineage show --run ${run}`;
}

function asJson({ job, lineage, ...result }: PipelineResult) {
  return { pipeline: job, ...result, edges: lineage.edges };
}
