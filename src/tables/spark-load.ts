import { randomUUID } from "node:crypto";
import { readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { packagePath } from "../base/package-root.js";
import type { RunningLab } from "../lab/running-lab.js";
import { submitJob } from "../spark/submit.js";

/** Mirrors `Order` in runtime/python/lakelab_load/tables.py. */
export interface SparkOrder {
  name: string;
  folder: string | null;
  format: string;
  columns: string | null;
  key: string[];
  parquet: string | null;
  lines: string | null;
  fields: string[];
  replaces: boolean;
  fills: boolean;
  overwrites: boolean;
}

const TIMEOUT_MS = 600_000;

/** Writes them all in one job, which leaves no lineage. Gives the names that were written, and why the rest were not. */
export async function loadWithSpark(
  lab: RunningLab,
  wanted: { orders: SparkOrder[]; databases: string[] },
  scratch: string,
  signal?: AbortSignal,
): Promise<{ written: string[]; problem?: string }> {
  const listing = join(scratch, "tables.json");
  await writeFile(listing, JSON.stringify(wanted));
  const job = await submitJob(lab, {
    file: packagePath("runtime", "python", "lakelab_load", "tables.py"),
    args: [listing],
    cwd: scratch,
    name: "load",
    run: `load-${randomUUID().slice(0, 8)}`,
    // A sandbox's own jobs use the kept JVM, so its Connect server need not start.
    mode: lab.settings.sandbox ? "classic" : "warm",
    conf: { "spark.lakelab.lineage.enabled": "false" },
    timeoutMs: TIMEOUT_MS,
    signal,
    logFile: join(scratch, "load.log"),
  });
  const { end, failure } = await job.outcome;
  const written = (await readFile(`${listing}.done`, "utf8").catch(() => "")).split("\n").filter(Boolean);
  // The job's own words come first, and then Spark's once more.
  const said = failure?.errorClass === "SystemExit" ? failure.message.split("\n")[0] : failure?.message;
  return { written, problem: end === "succeeded" ? undefined : (said ?? `The load ended as ${end}.`) };
}
