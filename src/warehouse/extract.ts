import { mkdir, mkdtemp, readFile, rename, rm } from "node:fs/promises";
import { join, resolve } from "node:path";
import type { Pool } from "pg";
import { LabError, messageOf, UsageError } from "../base/errors.js";
import { packagePath } from "../base/package-root.js";
import { LAB_SCHEMA } from "../lab/endpoints.js";
import type { RunningLab } from "../lab/running-lab.js";
import type { JobOutcome, JobRequest } from "../spark/job.js";
import { type Connection, parseConnection } from "./connection.js";

export interface ExtractOptions {
  folder: string;
  /** Left out, the lab's Postgres. */
  connection?: Connection;
  schemas?: string[];
  excludedSchemas?: string[];
  queryLogs?: boolean;
}

export interface Extraction {
  folder: string;
  /** Rows, by the name of their Parquet folder. */
  rows: Partial<Record<(typeof PARTS)[number], number>>;
  warnings: string[];
}

export type ExtractJob = Pick<JobRequest, "file" | "name" | "args" | "cwd" | "env" | "packages" | "timeoutMs">;

const PARTS = ["objects", "dependencies", "definitions", "query_logs"] as const;
const SQL_SERVER_DRIVER = "com.microsoft.sqlserver:mssql-jdbc:12.10.0.jre11";
const TIMEOUT_MS = 3_600_000;

/** An earlier extract in the folder is replaced only once the new one is complete. */
export async function extractWarehouse(
  lab: RunningLab,
  database: Pool,
  options: ExtractOptions,
  runJob: (job: ExtractJob) => Promise<JobOutcome>,
): Promise<Extraction> {
  const folder = resolve(options.folder);
  const draft = await makeDraft(folder);
  try {
    if (!options.connection && options.queryLogs !== false) await showOwnQueryLog(lab, database);
    const outcome = await runJob(jobFor(lab, options, draft));
    const report = await readFile(join(draft, "report.json"), "utf8").then(JSON.parse, () => undefined);
    if (report?.error) throw new (report.isUsage ? UsageError : LabError)("extract-failed", report.error);
    if (outcome.end !== "succeeded") {
      throw new LabError("extract-failed", `The extract job ${outcome.end}. ${outcome.failure?.message ?? ""}`.trim());
    }
    for (const part of PARTS) {
      await rm(join(folder, `${part}.parquet`), { recursive: true, force: true });
      if (part in report.rows) await rename(join(draft, `${part}.parquet`), join(folder, `${part}.parquet`));
    }
    return { folder, rows: report.rows, warnings: report.warnings };
  } finally {
    await rm(draft, { recursive: true, force: true });
  }
}

function jobFor(lab: RunningLab, options: ExtractOptions, draft: string): ExtractJob {
  const { schemas = [], excludedSchemas = [], queryLogs = true } = options;
  const { dialect, jdbcUrl, user, password } = options.connection ?? parseConnection(lab.endpoints.postgres.url);
  const hidesOwnTables = !options.connection && !schemas.includes(LAB_SCHEMA);
  return {
    file: packagePath("jobs", "extract.py"),
    name: "extract",
    cwd: draft,
    args: [
      draft,
      `--report=${join(draft, "report.json")}`,
      ...schemas.map((schema) => `--schema=${schema}`),
      ...[...excludedSchemas, ...(hidesOwnTables ? [LAB_SCHEMA] : [])].map((schema) => `--exclude-schema=${schema}`),
      ...(queryLogs ? [] : ["--skip-query-logs"]),
    ],
    env: { WAREHOUSE_URL: jdbcUrl, WAREHOUSE_USER: user ?? "", WAREHOUSE_PASSWORD: password ?? "" },
    packages: dialect === "tsql" ? [SQL_SERVER_DRIVER] : [],
    timeoutMs: TIMEOUT_MS,
  };
}

async function makeDraft(folder: string): Promise<string> {
  try {
    await mkdir(folder, { recursive: true });
    return await mkdtemp(join(folder, ".extracting-"));
  } catch (cause) {
    throw new UsageError("bad-folder", `The lab cannot write to the folder ${folder}: ${messageOf(cause)}`, { cause });
  }
}

/** The lab's own server records statements from its start, and the extension only shows them. */
async function showOwnQueryLog({ settings }: RunningLab, database: Pool): Promise<void> {
  if (settings.postgres.url) return;
  // If this fails, the job says that there is no query log.
  await database.query("create extension if not exists pg_stat_statements schema public").catch(() => {});
}
