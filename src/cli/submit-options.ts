import { existsSync, readFileSync } from "node:fs";
import { basename, resolve } from "node:path";
import { type Command, Option } from "commander";
import { UsageError } from "../base/errors.js";
import { JOB_FILE } from "../project/job-kinds.js";
import { sparkProperties } from "../project/spark-properties.js";
import type { SubmitOptions } from "../scenario/submit-run.js";
import { commaList, repeated } from "./arguments.js";
import { millisecondsOf, sparkSettings } from "./job-flags.js";
import { note } from "./output.js";

/** What `addSubmitOptions` registers. Commander adds a key for each of the flags below. */
export interface SubmitFlags extends Record<string, string | string[] | boolean | undefined> {
  isolated?: boolean;
  classic?: boolean;
  warm?: boolean;
  stock?: boolean;
  module?: boolean;
  class?: string;
  name?: string;
  master?: string;
  conf?: string[];
  propertiesFile?: string;
  extraPropertiesFile?: string[];
  pyFiles?: string[];
  files?: string[];
  archives?: string[];
  jars?: string[];
  packages?: string[];
  timeout?: string;
}

/** Flags of `spark-submit` that are another way to write a setting. */
const AS_SETTINGS = {
  "--driver-memory <size>": "spark.driver.memory",
  "--driver-java-options <options>": "spark.driver.extraJavaOptions",
  "--driver-class-path <path>": "spark.driver.extraClassPath",
  "--driver-library-path <path>": "spark.driver.extraLibraryPath",
  "--exclude-packages <names>": "spark.jars.excludes",
};

const FOR_A_CLUSTER = [
  ...["--deploy-mode <mode>", "--executor-memory <size>", "--executor-cores <count>", "--num-executors <count>"],
  ...["--total-executor-cores <count>", "--driver-cores <count>", "--supervise", "--queue <name>", "--remote <url>"],
  ...["--proxy-user <name>", "--principal <name>", "--keytab <file>", "--repositories <urls>"],
];

// The lab always loads its defaults.
const ALREADY_SO = ["--load-spark-defaults"];

/** Gives a command the job, its arguments, and the whole command line of `spark-submit`. */
export function addSubmitOptions(command: Command, { isJobOptional = false } = {}): Command {
  const mode = (name: string, description: string) =>
    new Option(`--${name}`, description).conflicts(["warm", "classic", "isolated"].filter((other) => other !== name));
  command
    .argument(isJobOptional ? "[job]" : "<job>", `a ${JOB_FILE}; what follows it goes to the job`)
    .argument("[args...]", "the job's arguments")
    .passThroughOptions()
    .addOption(mode("warm", "run on the shared Spark Connect server, even if the script seems to need more"))
    .addOption(mode("classic", "give the job its own SparkContext, in a JVM that is already running"))
    .addOption(mode("isolated", "give the job a spark-submit of its own"))
    .addOption(
      new Option("--stock", "run on Spark as it ships, without the lab's tuning").conflicts(["warm", "classic"]),
    )
    .option("-m, --module", "the job is a module, as in python -m")
    .option("--class <name>", "the main class of a jar")
    .option("--name <name>", "the job's name in the lineage (default: the file's name)")
    .option("--master <url>", "local[N] is followed; any other master is replaced by the lab's")
    .option("-c, --conf <key=value>", "a Spark setting; may be repeated", repeated)
    .option("--properties-file <file>", "a file of Spark settings")
    .addOption(new Option("--extra-properties-file <file>").argParser(repeated).hideHelp())
    .option(
      "--py-files <files>",
      ".py, .zip, .egg or .whl files to import from, comma-separated",
      lastList("--py-files"),
    )
    .option("--files <files>", "files for SparkFiles.get, comma-separated", lastList("--files"))
    .option("--archives <files>", "archives to unpack beside them, comma-separated", lastList("--archives"))
    .option("--jars <files>", "jars for the class path, comma-separated", lastList("--jars"))
    .option(
      "--packages <coordinates>",
      "packages from Maven, as group:artifact:version, comma-separated",
      lastList("--packages"),
    )
    .option("--timeout <time>", "stop the job after this long, such as 90s or 8h (default: 1h)")
    .addHelpText("after", "\nThe other options of spark-submit are accepted too.");
  for (const flags of [...Object.keys(AS_SETTINGS), ...FOR_A_CLUSTER, ...ALREADY_SO]) {
    command.addOption(new Option(flags).hideHelp());
  }
  return command;
}

/** Turns the command line into a job, and refuses what is wrong with it before a lab is needed. */
export async function parseSubmitOptions(
  job: string,
  args: string[],
  flags: SubmitFlags,
  { fetchesStored = false } = {},
) {
  const [{ checkJobFiles, IN_S3, isRemote, localPath }, { expandPattern, LIST_SETTINGS, LISTS }] = await Promise.all([
    import("../spark/job-files.js"),
    import("../spark/file-lists.js"),
  ]);
  const { name, master, packages, timeout } = flags;
  const cwd = resolve(".");
  const conf = settingsOf(flags);
  for (const list of LISTS.filter((each) => flags[each] && LIST_SETTINGS[each] in conf)) {
    note(`As in spark-submit, ${LIST_SETTINGS[list]} is ignored, since its flag is given too.`);
    delete conf[LIST_SETTINGS[list]];
  }
  const inSetting = conf[LIST_SETTINGS.pyFiles];
  delete conf[LIST_SETTINGS.pyFiles];
  // A project's own command names files as its containers see them.
  const here = async (path: string): Promise<string> =>
    existsSync(localPath(cwd, path)) || !/^((file|local):)?\//.test(path)
      ? path
      : (await import("../project/mounted.js")).mountedPath(cwd, localPath(cwd, path), localPath(cwd, job));
  const expanded = (paths?: string[]) => paths?.flatMap((path) => expandPattern(cwd, path));
  const imported = flags.pyFiles ?? (inSetting === undefined ? undefined : commaList(inSetting));
  const [pyFiles, files, archives, jars] = await Promise.all(
    [expanded(imported), expanded(flags.files), flags.archives, flags.jars].map(
      (paths) => paths && Promise.all(paths.map(here)),
    ),
  );
  const file = flags.module ? job : await here(job);
  const isOnCluster = (flags.deployMode ?? conf["spark.submit.deployMode"]) === "cluster";
  const shipped = (isOnCluster ? (files ?? commaList(conf[LIST_SETTINGS.files] ?? "")) : [])
    .filter((entry) => !isRemote(entry))
    .map((entry) => entry.split("#"))
    .map(([path = "", alias]) => [alias ?? basename(path), localPath(cwd, path)]);
  const options = {
    ...{ args, cwd, name, master, pyFiles, files, archives, jars, packages },
    file: /^(file|local):/.test(file) ? localPath(cwd, file) : file,
    module: flags.module ? job : undefined,
    mainClass: flags.class,
    mode: (["isolated", "classic", "warm"] as const).find((mode) => flags[mode]),
    stock: flags.stock,
    conf,
    ...(shipped.length > 0 && { env: { LAKELAB_SHIPPED_FILES: JSON.stringify(Object.fromEntries(shipped)) } }),
    leftOut: FOR_A_CLUSTER.filter(
      (written) => ![undefined, "client"].some((plain) => plain === flagValue(flags, written)),
    ).map((written) => written.replace(/ .*/, "")),
    timeoutMs: timeout === undefined ? undefined : await millisecondsOf(timeout),
  } satisfies SubmitOptions;
  // What lies in the lab's S3 is checked once it has been fetched.
  if (!(fetchesStored && [file, ...(pyFiles ?? [])].some((path) => IN_S3.test(path)))) checkJobFiles(options);
  return options;
}

/** Spark keeps only the last of a repeated list. */
function lastList(option: string): (text: string, earlier?: string[]) => string[] {
  return (text, earlier) => {
    if (earlier) note(`As in spark-submit, only the last ${option} counts. Join them with commas.`);
    return commaList(text);
  };
}

/** As in spark-submit, a flag wins over --conf, and that over a file. */
function settingsOf(flags: SubmitFlags): Record<string, string> {
  const pairs = Object.entries(sparkSettings(flags.conf ?? []));
  const foreign = pairs.map(([key]) => key).filter((key) => !key.startsWith("spark."));
  if (foreign.length > 0)
    note(`As in spark-submit, a setting whose name does not start with spark. is ignored: ${foreign.join(", ")}.`);
  const fromFlags = Object.entries(AS_SETTINGS).filter(([written]) => flagValue(flags, written) !== undefined);
  const propertyFiles = [flags.propertiesFile ?? [], flags.extraPropertiesFile ?? []].flat();
  return Object.fromEntries([
    ...propertyFiles.flatMap((file) => Object.entries(readProperties(file))),
    ...pairs.filter(([key]) => !foreign.includes(key)),
    ...fromFlags.map(([written, key]) => [key, String(flagValue(flags, written))]),
  ]);
}

function flagValue(flags: SubmitFlags, written: string): SubmitFlags[string] {
  return flags[new Option(written).attributeName()];
}

function readProperties(file: string): Record<string, string> {
  try {
    return sparkProperties(readFileSync(file, "utf8"));
  } catch (cause) {
    throw new UsageError("no-such-file", `There is no file of settings at ${file}.`, { cause });
  }
}
