import { existsSync } from "node:fs";
import { readdir } from "node:fs/promises";
import { basename, join, resolve } from "node:path";
import { UsageError } from "../base/errors.js";
import type { Toolchain } from "../toolchain/toolchain.js";
import { type Artifact, artifactOfJar, clash, family, type SparkBuild } from "./jar-clash.js";
import type { JobRequest } from "./job.js";

interface Jars {
  jars: string[];
  packages: string[];
}

const COORDINATE = /^\w[\w.-]*:(\w[\w.-]*):(\w[\w.-]*)$/;
// The lab delivers to OpenMetadata itself, and its S3 client is the SDK's second version.
const REPLACED = /^(openmetadata-spark-agent|aws-java-sdk)/;

/** Leaves out what the lab has already, and refuses what was built for another Spark or Scala. */
export async function selectJars(
  toolchain: Pick<Toolchain, "sparkHome" | "sparkJars">,
  request: Pick<JobRequest, "cwd" | "conf" | "jars" | "packages">,
  inScript: Jars,
): Promise<Jars & { notes: string[] }> {
  const inSetting = (key: string): string[] => request.conf?.[key]?.split(",").filter(Boolean) ?? [];
  const packages = new Set([...(request.packages ?? []), ...inSetting("spark.jars.packages"), ...inScript.packages]);
  const jars = new Set([...(request.jars ?? []), ...inSetting("spark.jars"), ...inScript.jars]);
  const notes: string[] = [];
  if (packages.size + jars.size === 0) return { jars: [], packages: [], notes };

  const own = await labArtifacts(toolchain);
  const build = sparkBuild(own);
  const isNeeded = (asked: string, artifact: Artifact): boolean => {
    if (REPLACED.test(artifact.name)) {
      notes.push(`${asked} is left out: the lab does its work.`);
      return false;
    }
    const builtFor = clash(artifact, build);
    const problem = `${asked} is built for ${builtFor}, but the lab runs Spark ${build.spark} on Scala ${build.scala}.`;
    const counterpart = own.find(({ name }) => family(name) === family(artifact.name));
    const labsOwn = counterpart && `${counterpart.name} ${counterpart.version}`;
    // A flag can be dropped, whereas a script is meant to run unchanged.
    const isExcused = counterpart && [...inScript.packages, ...inScript.jars].includes(asked);
    if (builtFor && !isExcused) {
      const hint = labsOwn ? `Leave it out: the lab has ${labsOwn} already.` : "Use its build for these versions.";
      throw new UsageError("package-clash", problem, { hint });
    }
    if (builtFor) notes.push(`${problem} The job gets the lab's ${labsOwn} instead.`);
    else if (counterpart && counterpart.version !== artifact.version) {
      notes.push(`The job gets the lab's ${labsOwn} instead of ${asked}.`);
    }
    return !counterpart;
  };
  return {
    packages: [...packages].filter((coordinate) => isNeeded(coordinate, artifactOfCoordinate(coordinate))),
    jars: [...jars].filter((jar) => isNeeded(jar, artifactOfJar(basename(jar)))).map((jar) => locate(jar, request.cwd)),
    notes,
  };
}

export async function labArtifacts(toolchain: Pick<Toolchain, "sparkHome" | "sparkJars">): Promise<Artifact[]> {
  const folders = await Promise.all([readdir(join(toolchain.sparkHome, "jars")), readdir(toolchain.sparkJars)]);
  return folders.flat().map(artifactOfJar);
}

function sparkBuild(own: Artifact[]): SparkBuild {
  const lineOf = (library: string): string =>
    /^\d+\.\d+/.exec(own.find(({ name }) => family(name) === library)?.version ?? "")?.[0] ?? "";
  return { spark: lineOf("spark-core"), scala: lineOf("scala-library") };
}

function artifactOfCoordinate(coordinate: string): Artifact {
  const [, name, version] = COORDINATE.exec(coordinate) ?? [];
  if (name && version) return { name, version };
  throw new UsageError("bad-package", `"${coordinate}" is not a Maven coordinate.`, {
    hint: "Write it as group:artifact:version.",
  });
}

function locate(jar: string, cwd: string): string {
  const file = resolve(cwd, jar.replace(/^(file|local):(\/\/)?/, ""));
  if (existsSync(file)) return file;
  throw new UsageError("no-such-file", `There is no jar at ${jar}.`, {
    hint: "A jar must be a file on this machine. One from Maven can be given as a package.",
  });
}
