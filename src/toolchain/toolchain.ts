/** Absolute paths of the installed engines. */
export interface Toolchain {
  /** Has pyspark, delta-spark and sqlglot. */
  python: string;
  javaHome: string;
  sparkHome: string;
  /** The folder of jars that Spark needs beyond its own, the lab's extension among them. */
  sparkJars: string;
  /** Spark's own jars and those extra ones. */
  sparkClassPath: string;
  kafkaClassPath: string;
  /** The file that a new Kafka data folder starts from. */
  kafkaBootstrap: string;
  /** Each works with its engine's class path. */
  classArchiveFlags: { spark: string[]; kafka: string[] };
  weed: string;
  postgresBin: string;
}

export interface InstallProgress {
  part: string;
  message: string;
  /** What has been downloaded so far, where that is known; once it is installed, its size on disk. */
  bytes?: number;
}
