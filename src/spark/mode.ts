import { delimiter, dirname, resolve } from "node:path";
import { messageOf } from "../base/errors.js";
import type { RunningLab } from "../lab/running-lab.js";
import { selectJars } from "./extra-jars.js";
import type { JobMode, JobRequest } from "./job.js";
import { analyse } from "./package-python.js";

export type ModeRequest = Pick<
  JobRequest,
  "file" | "args" | "cwd" | "mode" | "conf" | "pyFiles" | "jars" | "packages" | "env" | "waitForStreams"
>;

export interface ModeChoice {
  mode: JobMode;
  reason?: string;
  /** Those that the lab does not have already, the script's own among them. */
  jars: string[];
  packages: string[];
  notes: string[];
  awaitsStreams: boolean;
}

interface ScriptNeeds {
  signs: string[];
  readsNewOnly: boolean;
  packages: string[];
  jars: string[];
}

const NO_NEEDS: ScriptNeeds = { signs: [], readsNewOnly: false, packages: [], jars: [] };

/** Decides before anything runs, since a script that failed halfway cannot be run again. */
export async function chooseMode(lab: RunningLab, request: ModeRequest): Promise<ModeChoice> {
  const { waitForStreams = false } = request;
  const isSettled = request.mode === "warm" && waitForStreams !== "auto";
  const needs = isSettled ? NO_NEEDS : await readNeeds(lab, request).catch(inDoubt);
  const extra = {
    ...(await selectJars(lab.toolchain, request, request.mode === "warm" ? NO_NEEDS : needs)),
    awaitsStreams: waitForStreams === "auto" ? needs.readsNewOnly : waitForStreams,
  };
  if (request.mode) return { mode: request.mode, ...extra };
  const [firstJar] = [...extra.packages, ...extra.jars];
  const reason = needs.signs[0] ?? (firstJar && `it needs ${firstJar}, which the warm server does not have`);
  return reason ? { mode: "isolated", reason, ...extra } : { mode: "warm", ...extra };
}

function inDoubt(error: unknown): ScriptNeeds {
  return { ...NO_NEEDS, signs: [`nothing is known of what it needs (${messageOf(error)})`] };
}

function readNeeds(lab: RunningLab, request: ModeRequest): Promise<ScriptNeeds> {
  const { file, args, cwd, conf = {}, pyFiles = [] } = request;
  const importPath = (request.env?.PYTHONPATH ?? process.env.PYTHONPATH)?.split(delimiter) ?? [];
  const roots = [...pyFiles.map((path) => (path.endsWith(".py") ? dirname(path) : path)), ...importPath];
  const question = { script: file, roots: roots.map((root) => resolve(cwd, root)), conf, args, cwd };
  return analyse(lab.toolchain.python, "needs", question, { SPARK_CONF_DIR: lab.home.sparkConf });
}
