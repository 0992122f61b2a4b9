/// <reference lib="esnext.disposable" preserve="true" />

export type { Value } from "./lake/query/values.js";
export type { Lab, LabOptions } from "./library/lab.js";
export { startLab } from "./library/start-lab.js";
export type { ColumnMapping, DatasetNode, Edge, JobRun, LineageGraph } from "./lineage/model.js";
export type { Check, LedgerTotals, RunEvent, RunResult, Verdict } from "./scenario/result.js";
export type { SubmitOptions, SubmitResult } from "./scenario/submit-run.js";
export type { Endpoints } from "./stack/endpoints.js";
export { LabError, UsageError } from "./stack/errors.js";
export type { StartProgress } from "./stack/launch.js";
export type { LabStatus, ServiceStatus } from "./stack/status.js";
