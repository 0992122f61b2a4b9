import { existsSync } from "node:fs";
import { basename, resolve } from "node:path";
import { z } from "zod";
import { JOB_ENDINGS, JOB_FILE, kindOfJob } from "../../../project/job-kinds.js";
import { defaultJobName, localPath, MODULE_NAME } from "../../../spark/job-files.js";
import { duration, taskName, text, word } from "../../format/fields.js";
import type { Review } from "../../format/review.js";
import type { JobWish } from "../../run/jobs.js";
import type { Run } from "../../run/run.js";
import type { SubmitOptions } from "../../submit-run.js";
import { DEFAULT_TIMEOUT_MS } from "./ending.js";

/** The keys that describe a job, as against what a step does with it. */
export const jobSchema = z.strictObject({
  job: text.optional().describe(`A ${JOB_FILE}, or lab:NAME.py for one of the lab's.`),
  module: text
    .regex(MODULE_NAME, "must be a name such as shop.totals")
    .optional()
    .describe("In place of job: runs it as python -m does."),
  class: text.optional().describe("The main class of a jar."),
  name: taskName.optional().describe("Labels its edges. The default is the file's name without its ending."),
  args: z.array(word).default([]).describe("The job's arguments. 007 and 1.10 stay as written."),
  cwd: text.optional().describe("The folder that it runs in. The default is the scenario's."),
  master: text.optional().describe("Only local[N] is followed."),
  conf: z.record(text, word).optional().describe("Spark settings."),
  env: z.record(text, word).optional().describe("Environment variables."),
  pyFiles: z.array(text).optional().describe("As for spark-submit."),
  files: z.array(text).optional().describe("For SparkFiles.get."),
  archives: z.array(text).optional().describe("As for spark-submit."),
  jars: z.array(text).optional().describe("As for spark-submit."),
  packages: z.array(text).optional().describe("As for spark-submit."),
  mode: z
    .enum(["warm", "classic", "isolated"])
    .optional()
    .describe("Left out, the lab reads the script and chooses. --isolated wins."),
  stock: z.boolean().optional().describe("Runs it isolated, on Spark as it ships, without the lab's tuning."),
  timeout: duration.optional().describe("A job that reaches it fails. The default is 10m."),
});

export type JobSettings = z.output<typeof jobSchema>;

export function jobName({ name, job = "", module }: JobSettings): string {
  return name ?? defaultJobName({ file: job.replace(/^lab:/, ""), module });
}

export function reviewJob(settings: JobSettings, review: Review): void {
  if (!settings.job && !settings.module)
    review.mistake([], '"job" is missing.', 'Name a file with it, or a module with "module".');
  if (settings.job && settings.module) review.mistake(["module"], "it takes job or module, not both.");
  const file = settings.job && review.file(["job"], settings.job);
  if (file && !JOB_ENDINGS.some((ending) => file.endsWith(ending))) {
    review.mistake(["job"], `${settings.job} is not a .py file, nor one of ${JOB_ENDINGS.slice(1).join(", ")}.`);
  }
  if (settings.stock && settings.mode && settings.mode !== "isolated") {
    review.mistake(["stock"], `a stock job has a spark-submit of its own, so it cannot be ${settings.mode}.`);
  }
  if (settings.class && kindOfJob({ file: settings.job }).runsInPython)
    review.mistake(["class"], "a class goes with a jar.");
  if (settings.cwd && !settings.cwd.includes("${") && !existsSync(resolve(review.findings.folder, settings.cwd))) {
    review.mistake(["cwd"], `there is no folder ${settings.cwd}.`);
  }
  for (const [index, path] of settings.pyFiles?.entries() ?? [])
    review.file(["pyFiles", index], path, { orFolder: true });
  // A jar may be a pattern, or one that the lab has itself. Only the lab's own jars tell, when the job starts.
  for (const [index, path] of settings.jars?.entries() ?? []) {
    if (!/\*|-\d/.test(basename(path))) review.file(["jars", index], path, { orFolder: true });
  }
  review.findings.jobs.add(jobName(settings));
}

/** Its files are named from the scenario's folder, wherever it runs. */
export function requestOf(settings: JobSettings, run: Pick<Run, "file" | "isolated" | "stock">): JobWish {
  const { args, conf, env, packages, module, master } = settings;
  const files = (paths?: string[]) => paths?.map((path) => (/^\w+:\/\//.test(path) ? path : run.file(path)));
  return {
    ...{ name: jobName(settings), args, conf, env, packages, module, master },
    file: run.file(settings.job ?? settings.cwd ?? "."),
    mainClass: settings.class,
    cwd: run.file(settings.cwd ?? "."),
    pyFiles: files(settings.pyFiles),
    files: files(settings.files),
    archives: files(settings.archives),
    jars: files(settings.jars),
    mode: run.isolated ? "isolated" : settings.mode,
    stock: run.stock || settings.stock,
    timeoutMs: settings.timeout ?? DEFAULT_TIMEOUT_MS,
  };
}

/** What a scenario would say for this job, with paths that hold wherever the scenario is kept. */
export function jobKeysOf(options: SubmitOptions): z.input<typeof jobSchema> {
  const { module, name, args, master, conf, env, packages, mode, timeoutMs } = options;
  const cwd = resolve(options.cwd ?? ".");
  const files = (paths?: string[]) =>
    paths?.map((path) => (/^(?!file:|local:)\w+:\/\//.test(path) ? path : localPath(cwd, path)));
  const keys = {
    ...(module ? { module } : { job: localPath(cwd, options.file) }),
    ...{ class: options.mainClass, name, args, cwd, master, conf, env, packages, mode },
    ...{ pyFiles: files(options.pyFiles), files: files(options.files) },
    ...{ archives: files(options.archives), jars: files(options.jars) },
    timeout: timeoutMs && `${Math.ceil(timeoutMs / 1000)}s`,
  };
  const isGiven = (value: unknown): boolean => Boolean(value) && Object.keys(value as object).length > 0;
  const given = Object.fromEntries(Object.entries(keys).filter(([, value]) => isGiven(value)));
  return options.stock ? { ...given, stock: true } : given;
}
