import type { Value } from "../datasets/query/values.js";
import type { Endpoints } from "../lab/endpoints.js";
import type { LabStatus } from "../lab/status.js";
import type { LineageGraph } from "../lineage/model.js";
import type { RunEvent, RunResult } from "../scenario/result.js";
import type { SubmitOptions, SubmitResult } from "../scenario/submit-run.js";
import type { SettingsInput } from "../services/settings/schema.js";
import type { StartProgress } from "../services/supervision/launch.js";

/** The keys of `lab.yaml`. Without `home`, the lab gets a temporary one that is deleted when it stops. */
export interface LabOptions extends SettingsInput {
  onProgress?: (progress: StartProgress) => void;
  /** Gives up the start. */
  signal?: AbortSignal;
}

export interface Lab extends AsyncDisposable {
  /** Give it to the `lab` command as `LAB_HOME` to work on this lab. */
  readonly home: string;
  readonly endpoints: Endpoints;
  /** The variables of `lab env`. */
  readonly env: Record<string, string>;
  /** Runs a built-in scenario, a file or its folder. A failed check is a verdict, not a rejection. */
  run(
    scenario: string,
    options?: {
      events?: number;
      seed?: number;
      isolated?: boolean;
      /** Runs every job on Spark as it ships, without the lab's tuning. */
      stock?: boolean;
      signal?: AbortSignal;
      onEvent?: (event: RunEvent) => void;
    },
  ): Promise<RunResult>;
  /** Runs a PySpark file. A failed job is a result, not a rejection. */
  submit(file: string, options?: Omit<SubmitOptions, "file">): Promise<SubmitResult>;
  /** DuckDB's SQL over the lab's tables. A name means the one written last, unless `run` says which. */
  sql(query: string, options?: { run?: string; signal?: AbortSignal }): Promise<Record<string, Value>[]>;
  /** The whole graph or one run's, and with `of` only what leads to or from that `dataset` or `dataset.column`. */
  lineage(options?: { run?: string; of?: string }): Promise<LineageGraph>;
  status(): Promise<LabStatus>;
  /** Cancels whatever still runs. Calling it again is harmless. */
  stop(): Promise<void>;
}
