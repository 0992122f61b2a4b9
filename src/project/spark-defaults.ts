import { dirname, join, relative, resolve } from "node:path";
import type { RunningLab } from "../lab/running-lab.js";
import type { Project } from "./project.js";
import { Router } from "./router.js";
import { rulesOf } from "./rules.js";
import { sparkProperties } from "./spark-properties.js";
import { kindOf, readDescription } from "./text-file.js";

export interface SparkDefaults {
  file?: string;
  conf: Record<string, string>;
  notes: string[];
}

/** Inside a command SPARK_CONF_DIR is the lab's, so this variable keeps the file that the user's one led to. */
export const DEFAULTS_VARIABLE = "LAKELAB_SPARK_DEFAULTS";
const NAME = "spark-defaults.conf";
/** They say where a site's cluster, store and catalog are, and how to log in there. The lab has its own. */
const SITES_OWN =
  /^spark\.(master$|remote$|api\.mode$|eventLog\.|history\.|ui\.|authenticate|ssl\.|local\.dir$|(driver|blockManager)\.port$|sql\.catalogImplementation$|sql\.hive\.metastore\.|(hadoop\.)?hive\.metastore\.uris$|hadoop\.javax\.jdo\.|hadoop\.fs\.s3a\.(bucket\.[^.]+\.)?(endpoint|access\.key|secret\.key|session\.token|aws\.credentials\.provider|path\.style\.access|connection\.ssl\.enabled))/;

/** The project's `spark-defaults.conf`, as the lowest of a job's settings. */
export function sparkDefaultsOf(lab: RunningLab, project: Project, cwd: string): SparkDefaults {
  const found = findSparkDefaults(project, cwd);
  if (!found) return { conf: {}, notes: [] };
  return { file: found.file, ...fittedToLab(lab, project, found.conf, relative(cwd, found.file)) };
}

/** Of the settings that a project gives its own Spark in `place`, those that hold in the lab too. */
export function fittedToLab(
  lab: RunningLab,
  project: Project,
  conf: Record<string, string>,
  place: string,
): Omit<SparkDefaults, "file"> {
  const rules = rulesOf(lab, project);
  const leftOut: string[] = [];
  const kept = Object.entries(conf).filter(([key, value]) => {
    let isForSite = SITES_OWN.test(key);
    // Nobody asked for this file on the command line, so it must not lead a job out of the lab.
    new Router(rules, [], () => (isForSite = true)).setting(key, value);
    if (isForSite) leftOut.push(key);
    return !isForSite && !(key in lab.settings.spark.conf) && !(key in project.sparkConf);
  });
  const note = `In ${place}, these settings are for your own cluster or storage, and have no effect: ${leftOut.join(", ")}.`;
  return { conf: Object.fromEntries(kept), notes: leftOut.length > 0 ? [note] : [] };
}

export function findSparkDefaults(
  { root, settingsFile, sparkConfFolder, sparkDefaultsFile }: Project,
  cwd: string,
  { SPARK_CONF_DIR: given, [DEFAULTS_VARIABLE]: inherited }: NodeJS.ProcessEnv = process.env,
): { file: string; conf: Record<string, string> } | undefined {
  const files = [
    given && resolve(cwd, given, NAME),
    inherited,
    sparkConfFolder && join(sparkConfFolder, NAME),
    sparkDefaultsFile,
    ...[root, dirname(settingsFile ?? join(root, "lab.yaml"))].map((folder) => join(folder, "conf", NAME)),
  ];
  for (const file of files) {
    if (!file || kindOf(file) !== "file") continue;
    const conf = sparkProperties(readDescription(file));
    // `lab env` and `lab exec` name a lab's own folder, which alone has this setting.
    if (!("spark.driver.defaultExtraClassPath" in conf)) return { file, conf };
  }
  return undefined;
}
