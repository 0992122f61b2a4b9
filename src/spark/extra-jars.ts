import { existsSync, readdirSync } from "node:fs";
import { readdir } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import { messageOf, UsageError } from "../base/errors.js";
import type { RunningLab } from "../lab/running-lab.js";
import { mountedPath } from "../project/mounted.js";
import type { Toolchain } from "../toolchain/toolchain.js";
import { type Artifact, artifactOfJar, clash, family, matchingBuild, type SparkBuild, sparkOf } from "./jar-clash.js";
import type { JobRequest } from "./job.js";
import { localPath } from "./job-files.js";

interface Jars {
  jars: string[];
  packages: string[];
}

export interface SelectedJars extends Jars {
  notes: string[];
  /** For each of `packages` that stands in for another build, why that one would not do. */
  replaced: Record<string, string>;
  /** `group:artifact` of dependencies that are not wanted. */
  excluded: string[];
  /** The other Spark that something was built for. */
  builtForSpark?: string;
}

const COORDINATE = /^(\w[\w.-]*):(\w[\w.-]*):(\w[\w.-]*)$/;
// The lab delivers to OpenMetadata itself, and has its own S3 and Hadoop clients. Spark 4 reads XML.
// Its extension stands in for Nessie's.
const REPLACED = /^(openmetadata-spark-agent|nessie-spark-|aws-java-sdk|bundle$|hadoop-(common|client)$|spark-xml_)/;

/** Leaves out what the lab has already, and swaps a build for another Spark or Scala for the matching one. */
export async function selectJars(
  toolchain: Pick<Toolchain, "sparkHome" | "sparkJars">,
  request: Pick<JobRequest, "cwd" | "conf" | "jars" | "packages">,
  inScript: Jars,
): Promise<SelectedJars> {
  const inSetting = (key: string): string[] =>
    request.conf?.[key]
      ?.split(/\s*,\s*/)
      .map((entry) => entry.trim())
      .filter(Boolean) ?? [];
  const packages = new Set([...(request.packages ?? []), ...inSetting("spark.jars.packages"), ...inScript.packages]);
  const jars = new Set([...(request.jars ?? []), ...inSetting("spark.jars"), ...inScript.jars]);
  const selected: SelectedJars = {
    jars: [],
    packages: [],
    notes: [],
    replaced: {},
    excluded: inSetting("spark.jars.excludes"),
  };
  if (packages.size + jars.size === 0) return selected;

  const own = await labArtifacts(toolchain);
  const build = sparkBuild(own);
  const isNeeded = (asked: string, artifact: Artifact, group?: string): boolean => {
    if (REPLACED.test(artifact.name)) {
      selected.notes.push(`${asked} is left out: the lab has built in what it provides.`);
      return false;
    }
    const builtFor = clash(artifact, build);
    const counterpart = own.find(({ name }) => family(name) === family(artifact.name));
    if (builtFor && sparkOf(artifact) !== build.spark) selected.builtForSpark ??= sparkOf(artifact);
    if (counterpart && (builtFor || counterpart.version !== artifact.version)) {
      selected.notes.push(`The job gets the lab's ${counterpart.name} ${counterpart.version} instead of ${asked}.`);
    }
    if (counterpart || !builtFor) return !counterpart;

    const problem = `${asked} is built for ${builtFor}, but the lab runs Spark ${build.spark} on Scala ${build.scala}.`;
    const match = matchingBuild(group, artifact, build);
    if (!match) throw new UsageError("package-clash", problem, { hint: "Use its build for these versions." });
    selected.packages.push(match);
    selected.replaced[match] = problem;
    selected.notes.push(`The lab looks for ${match} instead of ${asked}.`);
    return false;
  };
  for (const coordinate of packages) {
    const { group, ...artifact } = artifactOfCoordinate(coordinate);
    if (isNeeded(coordinate, artifact, group)) selected.packages.push(coordinate);
  }
  for (const jar of [...jars].flatMap((entry) => expand(entry, request.cwd))) {
    if (!isNeeded(jar, artifactOfJar(basename(jar)))) continue;
    const file = await locate(jar, request.cwd);
    if (file) selected.jars.push(file);
    // Spark, too, goes on without a jar that only a setting names.
    else if (!request.jars?.includes(jar))
      selected.notes.push(`There is no jar at ${jar}, so the job runs without it.`);
    else {
      throw new UsageError("no-such-file", `There is no jar at ${jar}.`, {
        hint: "A jar must be a file on this machine. One from Maven can be given as a package.",
      });
    }
  }
  return { ...selected, packages: [...new Set(selected.packages)] };
}

export interface FetchedJars {
  files: string[];
  /** A sentence for each package that the job must do without. */
  lacking: string[];
}

/**
 * The selected jars as files, with those of the packages and of their dependencies. A package that has no build for the
 * lab's Spark is left out, since shared settings often name libraries that this job never calls.
 */
export async function fetchSelected(lab: RunningLab, selected: SelectedJars): Promise<FetchedJars> {
  const { jars, packages, replaced, excluded } = selected;
  if (packages.length === 0) return { files: jars, lacking: [] };
  const { fetchPackages } = await import("./fetch-packages.js");
  const own = (await labArtifacts(lab.toolchain)).map(({ name }) => `*:${name}`);
  try {
    return { files: [...jars, ...(await fetchPackages(lab, packages, [...new Set(own), ...excluded]))], lacking: [] };
  } catch (cause) {
    const match = packages.find((each) => each in replaced && messageOf(cause).includes(each.split(":")[1] ?? ""));
    if (!match) throw cause;
    const { files, lacking } = await fetchSelected(lab, {
      ...selected,
      packages: packages.filter((each) => each !== match),
    });
    const lack = `${replaced[match]} A matching build, ${match}, could not be fetched, so the job runs without it.`;
    return { files, lacking: [lack, ...lacking] };
  }
}

async function labArtifacts(toolchain: Pick<Toolchain, "sparkHome" | "sparkJars">): Promise<Artifact[]> {
  const folders = await Promise.all([readdir(join(toolchain.sparkHome, "jars")), readdir(toolchain.sparkJars)]);
  return folders.flat().map(artifactOfJar);
}

function sparkBuild(own: Artifact[]): SparkBuild {
  const versionOf = (library: string): string => own.find(({ name }) => family(name) === library)?.version ?? "";
  const lineOf = (library: string): string => /^\d+\.\d+/.exec(versionOf(library))?.[0] ?? "";
  return { spark: lineOf("spark-core"), scala: lineOf("scala-library"), release: versionOf("spark-core") };
}

function artifactOfCoordinate(coordinate: string): Artifact & { group: string } {
  const [, group, name, version] = COORDINATE.exec(coordinate) ?? [];
  if (group && name && version) return { group, name, version };
  throw new UsageError("bad-package", `"${coordinate}" is not a Maven coordinate.`, {
    hint: "Write it as group:artifact:version.",
  });
}

/** Spark takes `folder/*` and `folder/*.jar`. */
function expand(entry: string, cwd: string): string[] {
  const folder = dirname(localPath(cwd, entry));
  if (!/^\*(\.jar)?$/.test(basename(entry)) || !existsSync(folder)) return [entry];
  return readdirSync(folder)
    .filter((name) => name.endsWith(".jar"))
    .map((name) => join(folder, name));
}

async function locate(jar: string, cwd: string): Promise<string | undefined> {
  const file = await mountedPath(cwd, localPath(cwd, jar));
  return existsSync(file) ? file : undefined;
}
