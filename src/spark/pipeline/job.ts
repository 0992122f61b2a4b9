import { dirname } from "node:path";
import { packagePath } from "../../base/package-root.js";
import type { PipelineSpec } from "./spec.js";

export type Action = "graph" | "validate" | "run";

export interface Selection {
  /** Only `run`, the default, moves data. */
  action?: Action;
  refresh?: string[];
  fullRefresh?: string[] | "all";
}

// Spark would try a failed flow twice more, with pauses, before it says why.
const DEFAULTS = { "spark.sql.pipelines.maxFlowRetryAttempts": "0" };

/** The job that runs a pipeline. It is always warm, since pipelines need Spark Connect. */
export function pipelineJob(
  { file, ...spec }: PipelineSpec,
  { action = "run", refresh = [], fullRefresh = [] }: Selection,
) {
  const conf = { ...DEFAULTS, ...spec.configuration };
  const order = {
    spec_file: file,
    spec: { ...spec, configuration: conf },
    action,
    refresh,
    full_refresh: fullRefresh === "all" ? [] : fullRefresh,
    full_refresh_all: fullRefresh === "all",
  };
  return {
    file: packagePath("runtime", "python", "lakelab_runtime", "pipeline", "main.py"),
    args: [],
    cwd: dirname(file),
    name: spec.name,
    mode: "warm" as const,
    conf,
    env: { LAKELAB_PIPELINE: JSON.stringify(order) },
  };
}
