/** What the lab's Spark is, as `major.minor`. */
export interface SparkBuild {
  spark: string;
  scala: string;
  /** Spark's whole version. */
  release: string;
}

export interface Artifact {
  name: string;
  version: string;
}

const SCALA = /_(2\.1\d)(?!\d)/;
const SPARK_IN_NAME = /[-_](?:spark)?([2-9]\.\d)(?=[-_]|$)(?<=spark.*)/;
const SPARK_IN_VERSION = /spark[-_]?([2-9]\.\d)|^([2-9]\.\d)\.\d+_\d/;
const SPARKS_OWN =
  /^spark-(avro|connect|core|graphx|hadoop-cloud|hive|mllib|protobuf|sql|streaming|token-provider)(?![a-z])/;

/** What an artifact was built for, such as "Spark 3.5 and Scala 2.12", where that is not the lab's build. */
export function clash(artifact: Artifact, lab: SparkBuild): string | undefined {
  const spark = sparkOf(artifact);
  const scala = SCALA.exec(`${artifact.name} ${artifact.version}`)?.[1];
  const differences = [
    spark && spark !== lab.spark && `Spark ${spark}`,
    scala && scala !== lab.scala && `Scala ${scala}`,
  ];
  return differences.filter(Boolean).join(" and ") || undefined;
}

/** The name without the Spark and Scala that it was built for, so that builds of one library compare equal. */
export function family(name: string): string {
  return name.replace(/([-_]\d\.\d+)+$/, "").replace("delta-core", "delta-spark");
}

/** By Maven's naming of files. `--packages` used to put the group in front, before an underscore. */
export function artifactOfJar(fileName: string): Artifact {
  const stem = fileName.replace(/\.jar$/, "").replace(/^(\w+\.)+\w+?_(?=[a-z])/, "");
  const [, name = stem, version = ""] = /^(.+_2\.1\d)-(.+)$/.exec(stem) ?? /^(.+?)-(\d+\..*)$/.exec(stem) ?? [];
  return { name, version };
}

/** The coordinate that the same library would have for the lab's Spark and Scala. Only fetching tells if it exists. */
export function matchingBuild(
  group: string | undefined,
  { name, version }: Artifact,
  lab: SparkBuild,
): string | undefined {
  const scala = (text: string): string => text.replace(SCALA, `_${lab.scala}`);
  if (SPARKS_OWN.test(name)) return `org.apache.spark:${scala(name)}:${lab.release}`;
  const spark = sparkOf({ name, version });
  const renamed = (text: string): string => scala(spark ? text.replace(spark, lab.spark) : text);
  const isInName = spark !== undefined && name.includes(spark);
  return group && `${group}:${renamed(name)}:${isInName ? scala(version) : renamed(version)}`;
}

export function sparkOf({ name, version }: Artifact): string | undefined {
  const line = /^\d+\.\d+/.exec(version)?.[0];
  if (SPARKS_OWN.test(name)) return line;
  const stated = SPARK_IN_NAME.exec(name)?.[1] ?? SPARK_IN_VERSION.exec(version)?.slice(1).find(Boolean);
  if (stated || family(name) !== "delta-spark" || !line) return stated;
  // Delta's plain name is built for one Spark, which only its version tells. Since Delta 4 they are numbered alike.
  return Number.parseFloat(line) < 4 ? "3" : /^4\.[01]$/.test(line) ? line : undefined;
}
