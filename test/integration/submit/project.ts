import { cpSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { packagePath } from "../../../src/base/package-root.js";
import { postgresPool } from "../../../src/lab/clients.js";
import { LineageStore } from "../../../src/lineage/store/store.js";
import type { JobRequest, RunningJob } from "../../../src/spark/job.js";
import { submitJob } from "../../../src/spark/submit.js";
import { sharedLab } from "../../support/lab.js";
import { tempDir } from "../../support/temp.js";

export const lab = await sharedLab();
export const store = new LineageStore(postgresPool(lab.endpoints.postgres), lab.endpoints);
export const waitLimit = { timeoutMs: 120_000 };
export const SESSION = "from pyspark.sql import SparkSession\nspark = SparkSession.builder.getOrCreate()\n";

/** A user's folder, with the fixtures and these files. */
export function project(files: Record<string, string> = {}) {
  const cwd = tempDir("lakelab submit é ");
  cpSync(packagePath("test/fixtures/submit"), cwd, { recursive: true });
  mkdirSync(join(cwd, "lib"));
  const all = { "rates.py": "def apply(n): return n * 10", "lib/extra.py": "WORD = 'extra'", ...files };
  for (const [name, code] of Object.entries(all)) writeFileSync(join(cwd, name), code);
  return cwd;
}

/** A failed expectation then shows the job's error. */
export async function expectSuccess({ outcome }: Pick<RunningJob, "outcome">) {
  const { end, failure } = await outcome;
  expect({ end, failure }).toEqual({ end: "succeeded" });
}

export async function start(cwd: string, name: string, request: Partial<JobRequest> = {}, on = lab) {
  const output = { stdout: "", stderr: "" };
  const logFile = join(tempDir(), "job.log");
  const job = await submitJob(on, {
    ...{ file: join(cwd, `${name}.py`), args: [], cwd, name, run: "submit-test", timeoutMs: 400_000, logFile },
    onOutput(stream, text) {
      output[stream] += text;
    },
    ...request,
  });
  return { ...job, output, logFile };
}
