import { randomUUID } from "node:crypto";
import { packagePath } from "../../../src/base/package-root.js";
import type { JobRequest } from "../../../src/spark/job.js";
import { tempDir } from "../../support/temp.js";
import { expectSuccess, start } from "./project.js";

/** What test/fixtures/stock/cases.py prints for these cases, or for all of them. */
export async function resultsOf(request: Partial<JobRequest>, cases: string[] = []): Promise<Record<string, unknown>> {
  const file = packagePath("test/fixtures/stock/cases.py");
  const args = [`s3a://raw-data-bucket/stock-${randomUUID()}`, ...cases];
  const job = await start(tempDir(), "cases", { file, args, timeoutMs: 900_000, ...request });
  await expectSuccess(job);
  return JSON.parse(job.output.stdout.trimEnd().split("\n").at(-1) ?? "");
}
