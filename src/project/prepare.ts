import type { RunningLab } from "../lab/running-lab.js";
import { findProject } from "./find.js";
import { withoutOwned } from "./python/owned.js";
import { readRequirementsFile } from "./python/requirements-file.js";

export { findProject };

export interface ProjectRequest {
  cwd: string;
  /** The job, which picks the Compose service whose variables it gets, and may have requirements beside it. */
  file?: string;
  /** The job's own Spark settings. */
  conf?: Record<string, string>;
  /** Libraries that the command needs, such as pytest, installed unless the project names them itself. */
  needs?: string[];
  /** Gets progress, and each of `notes`, as they happen. */
  onNote?: (note: string) => void;
  signal?: AbortSignal;
}

export interface PreparedProject {
  root?: string;
  /** Goes over the lab's variables, and under those given for the job. */
  env: Record<string, string>;
  /** The request's settings with aliases translated, and what Spark's Python workers need. */
  conf: Record<string, string>;
  /** For the job and its Python workers, ahead of the lab's own packages. */
  pythonPath: string[];
  /** The Connect server's Python workers are shared, so they cannot be given this project's set-up. */
  needsOwnJvm: boolean;
  /** The Spark that the project was written for, such as `3.5`. */
  sparkPin?: string;
  notes: string[];
}

/** Provides what the project around `cwd` asks for, and says how to start a job in it. */
export async function prepareProject(_lab: RunningLab, request: ProjectRequest): Promise<PreparedProject> {
  const found = findProject(request.cwd);
  const files = found?.requirementFiles.filter((file) => file.endsWith(".txt")) ?? [];
  const { spark, notes } = withoutOwned(files.flatMap((file) => readRequirementsFile(file)));
  for (const note of notes) request.onNote?.(note);
  const conf = request.conf ?? {};
  return { root: found?.root, env: {}, conf, pythonPath: [], needsOwnJvm: false, sparkPin: spark, notes };
}
