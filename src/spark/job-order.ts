import { statSync } from "node:fs";
import { join, resolve } from "node:path";
import { UsageError } from "../base/errors.js";
import type { RunningLab } from "../lab/running-lab.js";
import { labEnvironment } from "../services/environment.js";
import { javaOptionsConf } from "../services/spark/jvm.js";
import type { JobMode, JobRequest } from "./job.js";

/** What a keeper is told. Mirrors `Job` in runtime/python/lakelab_runtime/job.py. */
export interface JobOrder {
  mode: JobMode;
  file: string;
  args: string[];
  cwd: string;
  env: Record<string, string>;
  conf: Record<string, string>;
  labels: Record<string, string>;
  py_files: string[];
  jars: string[];
  master: string;
  server_is_local: boolean;
  folder: string;
  reports_reading?: boolean;
}

// Left over from the user's own Spark, these would send a job elsewhere or start it in another Python.
const FOREIGN = /^(SPARK_(REMOTE|API_MODE|CONNECT_|LOCAL_REMOTE)|PYSPARK_(DRIVER|GATEWAY|SUBMIT)|PYTHONHOME$|MASTER$)/;

export function jobOrder(
  lab: RunningLab,
  request: JobRequest,
  {
    submission,
    mode,
    jars,
    awaitsStreams,
  }: { submission: string; mode: JobMode; jars: string[]; awaitsStreams: boolean },
): JobOrder {
  const { file, args, cwd, conf = {}, pyFiles = [] } = request;
  return {
    ...{ mode, file, args, cwd, jars },
    conf: mode === "isolated" ? { ...javaOptionsConf(lab, conf), ...conf } : conf,
    env: jobEnvironment(lab, mode, request.env),
    labels: {
      "spark.lakelab.run": request.run,
      "spark.lakelab.job": request.name,
      "spark.lakelab.submission": submission,
    },
    py_files: pyFiles.map((path) => resolve(cwd, path)),
    master: lab.endpoints.spark.master,
    server_is_local: !lab.settings.spark.url?.startsWith("sc:"),
    folder: join(lab.home.temp, `job-${submission}`),
    ...(awaitsStreams && { reports_reading: true }),
  };
}

export function jobEnvironment(lab: RunningLab, mode: JobMode, extra: JobRequest["env"] = {}): Record<string, string> {
  const { remote, token } = lab.endpoints.spark;
  // Python converts times in its own zone, whatever Spark's is.
  const inherited = Object.entries({ ...process.env, TZ: "UTC", ...labEnvironment(lab), ...extra });
  return {
    ...Object.fromEntries(inherited.filter(([name, value]) => value !== undefined && !FOREIGN.test(name))),
    SPARK_CONF_DIR: lab.home.sparkConf,
    SPARK_LOCAL_IP: "127.0.0.1",
    PYTHONDONTWRITEBYTECODE: "1",
    PYTHONUNBUFFERED: "1",
    PYTHONIOENCODING: "utf-8",
    ...(mode === "warm" && { SPARK_REMOTE: remote, ...(token && { SPARK_CONNECT_AUTHENTICATE_TOKEN: token }) }),
  };
}

export function checkJobFiles({ file, cwd, pyFiles = [] }: Pick<JobRequest, "file" | "cwd" | "pyFiles">): void {
  for (const path of [file, ...pyFiles]) {
    const found = statSync(resolve(cwd, path), { throwIfNoEntry: false });
    if (!found) throw new UsageError("no-such-file", `There is no file at ${path}.`);
    const endings = path === file ? [".py"] : [".py", ".zip", ".egg", ".whl"];
    if (!found.isFile() || !endings.some((ending) => path.endsWith(ending))) {
      throw new UsageError("not-python", `${path} is not a ${endings.join(" or ")} file.`);
    }
  }
}
