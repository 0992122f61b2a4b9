import { basename, delimiter, dirname, resolve } from "node:path";
import { messageOf, UsageError } from "../base/errors.js";
import { packagePath } from "../base/package-root.js";
import type { RunningLab } from "../lab/running-lab.js";
import { describeProject } from "../project/describe.js";
import { kindOfJob } from "../project/job-kinds.js";
import { mountedPath } from "../project/mounted.js";
import { prepareProject } from "../project/prepare.js";
import type { Project } from "../project/project.js";
import { sparkDefaultsOf } from "../project/spark-defaults.js";
import { lendsJvms } from "./classic/address.js";
import type { SelectedJars } from "./extra-jars.js";
import { selectJars } from "./extra-jars.js";
import { overDefaults, withPyFiles } from "./file-lists.js";
import type { JobMode, JobRequest } from "./job.js";
import { jobConf } from "./job-conf.js";
import { checkJobFiles, importRoots, localPath } from "./job-files.js";
import { analyse } from "./package-python.js";
import { renamedFor, withCurrentNames } from "./renamed-settings.js";
import { olderSpark } from "./spark3.js";
import { checkStockConf } from "./stock.js";
import { ownJobsConf } from "./tuning.js";

export type PlanRequest = Omit<JobRequest, "run" | "name" | "timeoutMs" | "logFile">;

/** How a job will run. */
export interface JobPlan extends SelectedJars {
  mode: JobMode;
  reason?: string;
  stock?: boolean;
  awaitsStreams: boolean;
  conf: Record<string, string>;
  env: Record<string, string>;
  args: string[];
  master?: string;
  module?: string;
  pyFiles?: string[];
  mainClass?: string;
  /** The project's services that the lab lacks, which may explain a failure. */
  unsupported?: Project["unsupported"];
}

/** The answer of runtime/python/lakelab_analysis/needs.py. */
interface JobNeeds {
  signs: string[];
  readsNewOnly: boolean;
  packages: string[];
  jars: string[];
  isTest?: boolean;
  /** The cloud platform that the job is written for, and the libraries of that platform which it imports. */
  platform?: { name: string; spark: string | null; libraries: string[] };
  jar?: { mainClass: string | null; hasClass: boolean; scala: string | null };
}

const NO_NEEDS: JobNeeds = { signs: [], readsNewOnly: false, packages: [], jars: [] };

/** Decides before anything runs, since a script that failed halfway cannot be run again. */
export async function planJob(lab: RunningLab, given: PlanRequest): Promise<JobPlan> {
  const { file, cwd, signal, stock, waitForStreams = false } = given;
  const isLabs = ["jobs", "runtime"].some((folder) => file.startsWith(packagePath(folder, "/")));
  const described = await describeProject(cwd, file && resolve(cwd, file), lab.home.temp);
  const defaults = isLabs ? { conf: {}, notes: [] } : sparkDefaultsOf(lab, described, cwd);
  const request = withPyFiles(overDefaults<PlanRequest>(stock ? { ...given, mode: "isolated" } : given, defaults.conf));
  request.pyFiles &&= await Promise.all(request.pyFiles.map((path) => mountedPath(cwd, path, file)));
  checkJobFiles(request);
  if (stock) checkStockConf(lab.home);
  const own = jobConf(request);
  const isSettled = isLabs && request.mode === "warm" && waitForStreams !== "auto";
  const needs = isSettled ? NO_NEEDS : await readNeeds(lab, request, own.conf, described).catch(inDoubt);
  const mainClass = kindOfJob(request).runsInPython ? undefined : checkJar(request, needs);
  const extra = await selectJars(lab.toolchain, request, request.mode === "warm" ? NO_NEEDS : needs);
  const project = await prepareProject(lab, {
    ...{ cwd, file, signal, conf: own.conf, onNote: request.onProgress },
    described: needs.platform ? { ...described, hasCatalog: true } : described,
    clock: request.env?.LAB_CLOCK,
    needs: [...(needs.isTest ? ["pytest"] : []), ...(needs.platform?.libraries ?? [])],
  });
  const platformSpark = needs.platform?.spark ?? undefined;
  const unpinnedSign = platformSpark ? `Its platform, ${needs.platform?.name}, has` : "Its packages are for";
  const renamed = renamedFor(isLabs ? undefined : project.sparkPin, project.conf);
  const ofLab = withCurrentNames(lab.settings.spark.conf);
  const older = olderSpark(
    isLabs ? undefined : (project.sparkPin ?? platformSpark ?? extra.builtForSpark),
    project.sparkPin ? "The project pins" : unpinnedSign,
    { ...ofLab.conf, ...renamed.conf },
  );
  const tuning = !stock && file.startsWith(packagePath("jobs", "/")) ? ownJobsConf(lab.settings) : {};
  const env = { ...project.env, ...request.env };
  const pythonPath = [env.PYTHONPATH ?? process.env.PYTHONPATH, ...project.pythonPath].filter(Boolean);
  const signs = [
    ...needs.signs,
    ...(own.master ? [`it asks for the master ${own.master}`] : []),
    ...(project.needsOwnJvm ? ["the project has its own libraries, addresses, variables or seal"] : []),
  ];
  const leavesWarm = request.mode === "warm" && project.needsSealedJvm;
  return {
    ...extra,
    ...chooseMode(lab, leavesWarm ? { ...request, mode: "classic" } : request, extra, signs),
    ...(needs.isTest
      ? { module: "pytest", args: [file, ...request.args] }
      : { module: request.module, args: request.args }),
    mainClass,
    unsupported: described.unsupported,
    pyFiles: request.pyFiles,
    master: own.master,
    stock,
    conf: { ...tuning, ...older.conf, ...renamed.conf },
    env: { ...env, ...(pythonPath.length > 0 && { PYTHONPATH: pythonPath.join(delimiter) }) },
    awaitsStreams: waitForStreams === "auto" ? needs.readsNewOnly : waitForStreams,
    notes: [
      ...project.notes,
      ...[...defaults.notes, ...own.notes, ...extra.notes, ...older.notes, ...ofLab.notes, ...renamed.notes],
      ...(leavesWarm ? ["The job runs classic, not warm: it is sealed, and the shared warm server cannot be."] : []),
      ...(needs.isTest ? [`${basename(file)} only defines tests, so pytest runs it.`] : []),
    ],
  };
}

function chooseMode(
  lab: RunningLab,
  request: PlanRequest,
  { jars, packages }: SelectedJars,
  signs: string[],
): Pick<JobPlan, "mode" | "reason"> {
  // Someone else's executors need the jars sent to them, and a lab that an older version started lends no JVM.
  const classic = lendsJvms(lab.home) && !lab.settings.spark.url?.startsWith("spark:") ? "classic" : "isolated";
  const { called, runsInPython } = kindOfJob(request);
  if (!runsInPython) return { mode: "isolated", ...(request.mode !== "isolated" && { reason: `it is ${called}` }) };
  if (request.mode) return { mode: request.mode === "classic" ? classic : request.mode };
  if (jars[0]) return { mode: "isolated", reason: `it needs ${jars[0]}, which the warm server does not have` };
  const reason = signs[0] ?? (packages[0] && `it needs ${packages[0]}, which the warm server does not have`);
  return reason ? { mode: classic, reason } : { mode: "warm" };
}

/** Gives the class to run. */
function checkJar({ file, waitForStreams }: PlanRequest, { jar, signs }: JobNeeds): string {
  const name = basename(file);
  if (!jar) throw new UsageError("bad-jar", `${name} cannot be read as a jar: ${signs[0]}.`);
  if (jar.scala && jar.scala !== "2.13") {
    throw new UsageError("package-clash", `${name} is built for Scala ${jar.scala}, but Spark 4 runs on Scala 2.13.`, {
      hint: "Build it again with Scala 2.13 and Spark 4.",
    });
  }
  if (!jar.mainClass)
    throw new UsageError("bad-jar", `${name} names no main class.`, { hint: "Name one with --class." });
  if (!jar.hasClass) throw new UsageError("bad-jar", `${name} has no class ${jar.mainClass}.`);
  if (waitForStreams === true) {
    throw new UsageError("bad-option", `The lab cannot tell when the streams of ${name} are reading.`, {
      hint: "Leave out waitForStreams, and have it start at the earliest offset.",
    });
  }
  return jar.mainClass;
}

function inDoubt(error: unknown): JobNeeds {
  return { ...NO_NEEDS, signs: [`the lab could not tell what the job needs (${messageOf(error)})`] };
}

function readNeeds(
  lab: RunningLab,
  request: PlanRequest,
  conf: Record<string, string>,
  { pythonPath: ofProject, root, platform }: Project,
): Promise<JobNeeds> {
  const { file, args, cwd, module, mainClass, pyFiles = [] } = request;
  const importPath = (request.env?.PYTHONPATH ?? process.env.PYTHONPATH)?.split(delimiter) ?? [];
  const given = [...pyFiles.map((path) => (path.endsWith(".py") ? dirname(path) : path)), ...importPath, ...ofProject];
  const roots = [...given.map((root) => localPath(cwd, root)), ...importRoots(request)];
  const question = { script: file, roots, conf, args, cwd, module, main_class: mainClass, root, platform };
  return analyse(lab.toolchain.python, "needs", question, { SPARK_CONF_DIR: lab.home.sparkConf });
}
