import { readFileSync } from "node:fs";
import { delimiter, dirname, parse, resolve } from "node:path";
import { type Command, Option } from "commander";
import { UsageError } from "../base/errors.js";
import { packagePath } from "../base/package-root.js";
import type { SubmitOptions } from "../scenario/submit-run.js";
import type { Launcher } from "../spark/job.js";
import { repeated } from "./arguments.js";
import { sparkSettings } from "./job-flags.js";
import { parseSubmitOptions, type SubmitFlags } from "./submit-options.js";

export interface ShellFlags extends SubmitFlags {
  sparkSql?: boolean;
  pyspark?: boolean;
  e?: string;
  f?: string;
  i?: string[];
  database?: string;
  define?: string[];
  hivevar?: string[];
  hiveconf?: string[];
}

const SPARK_SQL = "lakelab_runtime.spark_sql";

/** The command lines of `spark-sql` and `pyspark`, which name no job. */
export function addShellOptions(command: Command): Command {
  command.registeredArguments[0]?.argOptional();
  command
    .addOption(new Option("-e <sql>", "run these statements, as spark-sql does").conflicts("f"))
    .option("-f <file>", "run this file's statements, as spark-sql does")
    .option("--hivevar <name=value>", "a variable for the statements of -e or -f; may be repeated", repeated)
    .option("--database <name>", "the database that the statements of -e or -f start in")
    .option("--version", "print the version of the lab's Spark");
  for (const flags of ["-i <file>", "-d, --define <name=value>", "--hiveconf <name=value>"])
    command.addOption(new Option(flags).argParser(repeated).hideHelp());
  for (const flags of ["-S, --silent", "--spark-sql", "--pyspark"]) command.addOption(new Option(flags).hideHelp());
  return command;
}

export function sparkVersion(): string | undefined {
  return /^pyspark\S*==(\S+)/m.exec(readFileSync(packagePath("toolchain", "requirements.in"), "utf8"))?.[1];
}

/** What to run for a line of `spark-submit`, `spark-sql` or `pyspark`. A shell has a launcher of its own. */
export async function parseSparkLine(
  job: string | undefined,
  args: string[],
  flags: ShellFlags,
): Promise<{ request: SubmitOptions; launch?: Launcher }> {
  const hasStatements = flags.e !== undefined || flags.f !== undefined;
  const isSql = hasStatements || flags.sparkSql;
  if (!isSql && [flags.i, flags.database, flags.define, flags.hivevar, flags.hiveconf].some(Boolean))
    throw new UsageError("bad-option", "The options of spark-sql go with -e SQL or -f FILE.");
  if (!isSql && !flags.pyspark) {
    if (job === undefined) throw new UsageError("bad-arguments", "missing required argument 'job'");
    return { request: await parseSubmitOptions(job, args, flags, { fetchesStored: true }) };
  }
  if (job !== undefined) {
    throw new UsageError("bad-arguments", `${isSql ? "spark-sql" : "pyspark"} takes no argument such as ${job}.`, {
      hint: isSql ? "Write -f FILE or -e SQL." : `Write: spark-submit ${job}`,
    });
  }
  const base = await parseSubmitOptions(SPARK_SQL, [], { ...flags, module: true });
  if (!isSql) return asShell({ ...base, name: flags.name ?? "pyspark" }, ["-i", "-c", "from pyspark.shell import *"]);

  const named = (option: "hiveconf" | "define" | "hivevar") => sparkSettings(flags[option] ?? [], `--${option}`);
  const ofSpark = Object.entries(named("hiveconf")).filter(([key]) => key.startsWith("spark."));
  const variables = Object.entries({ ...named("hiveconf"), ...named("define"), ...named("hivevar") });
  const files = await Promise.all([...(flags.i ?? []), ...(flags.f === undefined ? [] : [flags.f])].map(sqlFile));
  const main = flags.f === undefined ? undefined : files.at(-1);
  const request = {
    ...base,
    file: main ?? "spark-sql",
    name: flags.name ?? (main ? parse(main).name : "spark-sql"),
    // Spark's own code words the results, and a warm job cannot call it.
    mode: base.mode === "isolated" ? base.mode : ("classic" as const),
    conf: { ...Object.fromEntries(ofSpark), ...base.conf },
    args: [
      ...variables.filter(([key]) => !key.startsWith("spark.")).map((pair) => `--set=${pair.join("=")}`),
      ...(flags.database ? [`--database=${flags.database}`] : []),
      ...files.map((file) => `--file=${file}`),
      ...(flags.e === undefined ? [] : [`--text=${flags.e}`]),
    ],
  };
  return hasStatements ? { request } : asShell(request, ["-m", SPARK_SQL, ...request.args, "--prompt"]);
}

async function sqlFile(path: string): Promise<string> {
  const [{ mountedPath }, { localPath }, { kindOf }] = await Promise.all([
    import("../project/mounted.js"),
    import("../spark/job-files.js"),
    import("../project/text-file.js"),
  ]);
  const file = await mountedPath(resolve("."), localPath(resolve("."), path));
  if (kindOf(file) !== "file") throw new UsageError("no-such-file", `There is no file at ${path}.`);
  return file;
}

/** A shell needs this process's input, so it runs as a command, and its lists become settings. */
async function asShell(request: SubmitOptions, words: string[]) {
  const [{ commandLauncher }, { LIST_SETTINGS, LISTS }] = await Promise.all([
    import("../spark/command-job.js"),
    import("../spark/file-lists.js"),
  ]);
  const lists = LISTS.flatMap((list) =>
    list !== "pyFiles" && request[list]?.length ? [[LIST_SETTINGS[list], request[list].join(",")]] : [],
  );
  const roots = (request.pyFiles ?? []).map((path) => resolve(path.endsWith(".py") ? dirname(path) : path));
  const conf = {
    ...request.conf,
    ...Object.fromEntries(lists),
    ...(request.master && { "spark.master": request.master }),
  };
  return {
    request: {
      ...request,
      conf,
      env: { ...request.env, PYTHONPATH: [...roots, process.env.PYTHONPATH].filter(Boolean).join(delimiter) },
      timeoutMs: request.timeoutMs ?? Number.POSITIVE_INFINITY,
    },
    launch: commandLauncher(["python", ...words], { isAttached: true }),
  };
}
