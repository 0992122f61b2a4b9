import { ExitCode, UsageError } from "../base/errors.js";
import { holdClaims } from "../datasets/claims.js";
import type { RunningLab } from "../lab/running-lab.js";
import { pipelineJob, type Selection } from "../spark/pipeline/job.js";
import {
  type PipelineEvent,
  type PipelineGraph,
  PipelineProgress,
  type TableProgress,
} from "../spark/pipeline/progress.js";
import type { PipelineSpec } from "../spark/pipeline/spec.js";
import { type SubmitOptions, type SubmitResult, submitAsRun } from "./submit-run.js";

export interface PipelineOptions extends Selection, Pick<SubmitOptions, "signal" | "timeoutMs" | "onNote"> {
  onEvent?: (event: PipelineEvent) => void;
}

export interface PipelineResult extends SubmitResult {
  /** As defined. `lineage` is what Spark then did. */
  graph: PipelineGraph;
  tables: TableProgress[];
  warnings: string[];
}

/** Validates or runs a pipeline, as a run of its own. */
export async function runPipeline(
  lab: RunningLab,
  spec: PipelineSpec,
  options: PipelineOptions,
): Promise<PipelineResult> {
  const { action = "run", signal, timeoutMs, onNote, onEvent } = options;
  const progress = new PipelineProgress(onEvent);
  const release = action === "run" ? await claimPipeline(lab, spec) : undefined;
  const result = await submitAsRun(lab, {
    ...pipelineJob(spec, options),
    ...{ signal, timeoutMs, onNote },
    title: `pipeline ${action} ${spec.name}`,
    onOutput: (stream, text) => (stream === "stdout" ? progress.hear(text) : onNote?.(text.trimEnd())),
  }).finally(release);
  const exitCode = result.failure?.errorClass === "BadRefresh" ? ExitCode.usage : result.exitCode;
  const { graph, tables, warnings } = progress;
  return { ...result, exitCode, graph, tables: [...tables.values()], warnings };
}

/** Spark empties a view and then appends to it, so two runs side by side would leave every row twice. */
function claimPipeline(lab: RunningLab, { name, catalog, database }: PipelineSpec): Promise<() => Promise<void>> {
  return holdClaims(lab.endpoints.postgres, name, async (take) => {
    if (await take(`pipeline ${catalog} ${database} ${name}`)) return;
    throw new UsageError("already-running", `The pipeline ${name} is already running in ${catalog}.${database}.`, {
      hint: "Wait for that run to end.",
    });
  });
}
