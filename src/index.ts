/// <reference lib="esnext.disposable" preserve="true" />

export { LabError, UsageError } from "./base/errors.js";
export type { Value } from "./datasets/query/values.js";
export type { Endpoints } from "./lab/endpoints.js";
export type { LabStatus, ServiceStatus } from "./lab/status.js";
export type { Lab, LabOptions } from "./library/lab.js";
export { startLab } from "./library/start-lab.js";
export type { ColumnMapping, DatasetNode, Edge, JobRun, LineageGraph } from "./lineage/model.js";
export type { Check, LedgerTotals, RunEvent, RunResult, Verdict } from "./scenario/result.js";
export type { SubmitOptions, SubmitResult } from "./scenario/submit-run.js";
export type { StartProgress } from "./services/supervision/launch.js";
