import { randomUUID } from "node:crypto";
import { delimiter, dirname, join, resolve } from "node:path";
import { messageOf, UsageError } from "../base/errors.js";
import type { NoteListener } from "../base/notes.js";
import { packagePath } from "../base/package-root.js";
import type { RunningLab } from "../lab/running-lab.js";
import { labEnvironment } from "../services/environment.js";
import { cloudConf } from "./cloud-rules.js";
import { describeProject } from "./describe.js";
import { findProject } from "./find.js";
import { kindOfJob } from "./job-kinds.js";
import { agentOption } from "./jvm-agent.js";
import type { Project } from "./project.js";
import { provide } from "./provide/provide.js";
import type { Layer } from "./python/layer.js";
import { ensureLayer } from "./python/layer.js";
import { noLibraries, withNeeds } from "./python/libraries.js";
import type { Rules } from "./rules.js";
import { rulesOf, s3LoginsOf, translateConf } from "./rules.js";
import { prepareStartUp, START_UP_FOLDER } from "./start-up.js";
import { translateVariable } from "./variable-places.js";

export { findProject };

export interface ProjectRequest {
  cwd: string;
  /** The job, which picks the Compose service whose variables it gets, and may have requirements beside it. */
  file?: string;
  /** The project, if the caller has read it already. */
  described?: Project;
  /** For any program, not only a Spark job: it needs a `python` of its own, which applies the rules as it starts. */
  isCommand?: boolean;
  /** The job's own Spark settings. */
  conf?: Record<string, string>;
  /** Wins over the project's own. */
  clock?: string;
  /** Libraries that the command needs, such as pytest, installed unless the project names them itself. */
  needs?: string[];
  /** Where the command's Thrift server is reached. */
  thriftPort?: number;
  /** Gets progress, and each of `notes`, as they happen. */
  onNote?: NoteListener;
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
  /** The Connect server is shared too, so it cannot refuse one job's connections. */
  needsSealedJvm: boolean;
  /** The Spark that the project was written for, such as `3.5`. */
  sparkPin?: string;
  /** The folder with the project's own `python` and its libraries' programs. */
  bin?: string;
  /** From each alias to the real `host:port`. */
  aliases: Record<string, string>;
  notes: string[];
}

/** Set by a project, these say which of its databases is meant. The lab's other variables win over the project's. */
const PROJECTS_CHOICE = ["DATABASE_URL", "JDBC_URL"];

/** Provides what the project around `cwd` asks for, and says how to start a job in it. */
export async function prepareProject(lab: RunningLab, request: ProjectRequest): Promise<PreparedProject> {
  const { cwd, file, isCommand, needs = [], onNote, signal } = request;
  const described = request.described ?? (await describeProject(cwd, file && resolve(cwd, file), lab.home.temp));
  const { sealed = false, allow = [] } = lab.settings;
  // The lab's own jobs reach the project's data, but need the lab's libraries and variables.
  const isLabs = ["jobs", "runtime"].some((folder) => file?.startsWith(packagePath(folder, "/")));
  const project: Project = {
    ...described,
    ...(isLabs && { python: noLibraries(), variables: {}, pythonPath: [], notes: [], platform: "none" }),
    aliases: { ...described.aliases, ...lab.settings.sandbox?.aliases },
    sealed: described.sealed || sealed,
    allow: [...described.allow, ...allow],
  };
  const rules = rulesOf(lab, project, { thriftPort: request.thriftPort, sharesJvm: isLabs });
  const notes = [...project.notes];
  // The two sides of a diff share a sandbox, and may have other settings.
  const ownConf = lab.settings.sandbox && !isLabs ? project.sparkConf : {};
  const forClouds = rules.leads_cloud && !isLabs ? cloudConf() : {};
  const conf = translateConf(lab, project, rules, { ...forClouds, ...ownConf, ...request.conf }, notes);
  for (const note of notes) onNote?.(note, "project");

  const { local, spark } = project.python;
  const [layer, unmade] = await Promise.all([
    ensureLayer(lab, withNeeds(project.python, needs), { onProgress: onNote, signal, evenIfEmpty: isCommand }).catch(
      (error: unknown): Layer => {
        signal?.throwIfAborted();
        return {
          failures: [
            `The project's libraries could not be installed: ${messageOf(error)}. Jobs run anyway, and may fail on an import.`,
          ],
        };
      },
    ),
    provide(lab, project),
  ]);
  for (const note of [...layer.failures, ...unmade]) {
    notes.push(note);
    onNote?.(note);
  }

  const { PYTHONPATH: _inPythonPath, SPARK_CONF_DIR: _inDefaults, ...variables } = project.variables;
  const libraries = [...local.flatMap(({ importPaths }) => importPaths), ...(layer.packages ? [layer.packages] : [])];
  const env = environmentOf(lab, project, rules, variables);
  const clock = request.clock ? (await import("../lab/settings/tables.js")).clockOf(request.clock) : project.clock;
  if (clock) {
    conf["spark.lakelab.clock"] = clock;
    // The first is for a `lab` inside the job, and the second for its Pythons.
    env.LAB_CLOCK = clock;
    env.LAKELAB_CLOCK_SECONDS = String(Date.parse(clock) / 1000);
  }
  const reroutes = Object.keys({ ...rules.aliases, ...rules.paths, ...variables }).length + project.s3Logins.length > 0;
  const needsOwnJvm = !isLabs && (reroutes || project.sealed || layer.packages !== undefined || local.length > 0);
  // A job on the Connect server calls the hooks itself.
  const startUp = needsOwnJvm || isCommand || clock ? [START_UP_FOLDER] : [];
  if (startUp.length > 0) {
    await prepareStartUp([dirname(lab.toolchain.python), ...(layer.bin ? [layer.bin] : [])], project.sealed);
    env.LAKELAB_START_UP = START_UP_FOLDER;
    env.LAKELAB_LIBRARIES = libraries.join(delimiter);
  }
  const lacksPython = !kindOfJob({ file }).runsInPython;
  if (needsOwnJvm || lacksPython) addAgent(lab, rules, { env, conf, lacksPython });
  const pythonPath = [...startUp, ...project.pythonPath, ...libraries];
  if ((needsOwnJvm || clock) && lab.settings.workers > 0) {
    for (const [name, value] of Object.entries(env)) conf[`spark.executorEnv.${name}`] ??= value;
  }
  return {
    root: project.root,
    env,
    conf,
    pythonPath,
    needsOwnJvm,
    needsSealedJvm: needsOwnJvm && project.sealed,
    sparkPin: spark,
    bin: layer.bin,
    aliases: rules.aliases,
    notes,
  };
}

/** For the JVMs that Spark itself starts. A kept JVM always has the agent. */
function addAgent(
  { toolchain, settings }: RunningLab,
  rules: Rules,
  { env, conf, lacksPython }: Pick<PreparedProject, "env" | "conf"> & { lacksPython?: boolean },
): void {
  const agent = agentOption(toolchain, { lacksPython });
  if (!agent && rules.sealed) {
    throw new UsageError("sealed", `The job is sealed, but Java cannot load the seal from ${toolchain.sparkJars}.`, {
      hint: "Set LAB_CACHE to a folder with no = in its path.",
    });
  }
  if (!agent) return;
  // A job inside a command has it already.
  const withAgent = (options = "") => `${options.replace(JSON.stringify(agent), "")} ${JSON.stringify(agent)}`.trim();
  // Not among Spark's Java options, which a job may replace with its own.
  env.SPARK_SUBMIT_OPTS = withAgent(env.SPARK_SUBMIT_OPTS ?? process.env.SPARK_SUBMIT_OPTS);
  const forExecutors = "spark.executorEnv.JAVA_TOOL_OPTIONS";
  if (settings.workers > 0) conf[forExecutors] = withAgent(conf[forExecutors] ?? env.JAVA_TOOL_OPTIONS);
}

function environmentOf(
  lab: RunningLab,
  project: Project,
  rules: Rules,
  variables: Record<string, string>,
): Record<string, string> {
  const labs = labEnvironment(lab);
  const env: Record<string, string> = {};
  for (const [name, value] of Object.entries(variables)) {
    // What the user's shell sets wins, unless `lab env` put it there.
    const isTaken = name in labs ? !PROJECTS_CHOICE.includes(name) : name in process.env;
    if (!isTaken) env[name] = translateVariable(rules, name, value);
  }
  const hosts = Object.keys(rules.aliases).map((alias) => alias.replace(/:\d+$/, ""));
  const unproxied = [process.env.no_proxy ?? process.env.NO_PROXY ?? [], ...new Set(hosts), "127.0.0.1"]
    .flat()
    .join(",");
  return {
    ...env,
    ...(hosts.length > 0 && { no_proxy: unproxied, NO_PROXY: unproxied }),
    LAKELAB_PROJECT: JSON.stringify(rules),
    ...(rules.sealed && { LAKELAB_REFUSAL_FILE: join(lab.home.temp, `refusal-${randomUUID()}`) }),
    // Spark and the lab hide a variable's value by its name.
    ...(project.secrets && { LAKELAB_SECRETS: JSON.stringify(project.secrets) }),
    ...((project.s3Logins.length > 0 || rules.makes_buckets) && {
      LAKELAB_S3_SECRETS: JSON.stringify(s3LoginsOf(lab, project)),
    }),
  };
}
