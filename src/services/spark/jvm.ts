import { mkdir } from "node:fs/promises";
import { join } from "node:path";
import { sizeInBytes } from "../../lab/resources.js";
import type { RunningLab } from "../../lab/running-lab.js";
import { walled } from "../../lab/wall.js";
import { COMPILER_FLAGS } from "../../toolchain/java-flags.js";
import { labEnvironment } from "../environment.js";
import type { ChildOptions } from "../supervision/child.js";

const INITIAL_HEAP_BYTES = 700 * 2 ** 20;
const YOUNG_HEAP_BYTES = 300 * 2 ** 20;

const OPENED_PACKAGES = [
  ...["java.lang", "java.lang.invoke", "java.lang.reflect", "java.io", "java.net", "java.nio", "java.util"],
  ...["java.util.concurrent", "java.util.concurrent.atomic", "jdk.internal.ref", "sun.nio.ch", "sun.nio.cs"],
  ...["sun.security.action", "sun.util.calendar"],
];

/** What Spark's launcher would add. Starting Java directly saves the launcher's own JVM. */
const LAUNCHER_FLAGS = [
  ...OPENED_PACKAGES.map((name) => `--add-opens=java.base/${name}=ALL-UNNAMED`),
  "--add-opens=java.security.jgss/sun.security.krb5=ALL-UNNAMED",
  "-Djdk.reflect.useDirectMethodHandle=false",
  "-Dio.netty.tryReflectionSetAccessible=true",
  "--enable-native-access=ALL-UNNAMED",
];

/** Flags for every Spark JVM on this machine, whoever starts it. `memory` is its heap. */
function jvmFlags({ home, toolchain }: RunningLab, memory: string): string[] {
  const youngBytes = Math.min(YOUNG_HEAP_BYTES, Math.floor(sizeInBytes(memory) / 3));
  return [
    ...COMPILER_FLAGS,
    ...["-XX:+UseSerialGC", "-XX:ReservedCodeCacheSize=240m", "-XX:-UsePerfData"],
    ...[
      `-XX:NewSize=${youngBytes}`,
      `-XX:MaxNewSize=${youngBytes}`,
      "-XX:SurvivorRatio=4",
      "-XX:MaxTenuringThreshold=2",
    ],
    // Below these, new classes and newly compiled code would each set off full collections.
    ...["-XX:MetaspaceSize=256m", "-XX:SweeperThreshold=60"],
    // Where the kernel has none, Java's warning would land in an isolated job's output.
    ...(process.platform === "linux" ? ["-XX:+UseTransparentHugePages", "-Xlog:pagesize=off"] : []),
    ...["-Djava.net.preferIPv4Stack=true", `-Djava.io.tmpdir=${home.temp}`, `-Dderby.system.home=${home.temp}`],
    // Spark generates methods that Java would otherwise find too long to compile.
    "-XX:-DontCompileHugeMethods",
    `-Dlog4j2.configurationFile=${join(home.sparkConf, "log4j2.properties")}`,
    ...toolchain.classArchiveFlags.spark,
  ];
}

/** The Java options that fit the heaps which `conf` sets, for the JVMs that Spark itself starts. */
export function javaOptionsConf(lab: RunningLab, conf: Record<string, unknown>): Record<string, string> {
  // Someone else's cluster has its own paths.
  const roles = lab.settings.spark.url ? ["driver"] : ["driver", "executor"];
  return Object.fromEntries(
    roles
      .filter((role) => `spark.${role}.memory` in conf)
      .map((role) => {
        const flags = jvmFlags(lab, String(conf[`spark.${role}.memory`]));
        // Spark puts a job's own Java options after these defaults, not in their place.
        return [`spark.${role}.defaultJavaOptions`, flags.map((flag) => JSON.stringify(flag)).join(" ")];
      }),
  );
}

/** A JVM with Spark's class path and the lab's settings. */
export async function sparkProcess(
  lab: RunningLab,
  {
    memory,
    args,
    extraClassPath,
    jars = [],
  }: { memory: string; args: string[]; extraClassPath?: string; jars?: string[] },
): Promise<ChildOptions> {
  const { home, toolchain, settings } = lab;
  const cwd = join(home.services, "spark");
  await mkdir(cwd, { recursive: true });
  // Python workers get the lab's variables, as they do under an isolated job.
  const { SPARK_REMOTE: _, ...environment } = labEnvironment(lab);
  const [command, whole] = walled(lab, [
    join(toolchain.javaHome, "bin", "java"),
    // Growing the heap to this size would take several full collections.
    ...[
      `-Xms${Math.min(sizeInBytes(memory), INITIAL_HEAP_BYTES)}`,
      `-Xmx${sizeInBytes(memory)}`,
      ...jvmFlags(lab, memory),
      ...LAUNCHER_FLAGS,
      "-XX:+ExitOnOutOfMemoryError",
    ],
    ...["-cp", [extraClassPath, toolchain.sparkClassPath, ...jars].filter(Boolean).join(":"), ...args],
  ]);
  return {
    command,
    args: whole,
    cwd,
    env: {
      ...environment,
      SPARK_LOCAL_IP: settings.bind,
      SPARK_SCALA_VERSION: "2.13",
      TMPDIR: home.temp,
      TZ: "UTC",
      PYTHONDONTWRITEBYTECODE: "1",
    },
  };
}

/** Java options as a shell would split them. */
export function javaWords(options: string): string[] {
  return (options.match(/("[^"]*"|'[^']*'|\S)+/g) ?? []).map((word) => word.replace(/"([^"]*)"|'([^']*)'/g, "$1$2"));
}

/** Java refuses to start with two garbage collectors, and the lab has chosen one. */
export function withoutCollector(options: string): string {
  return options.replace(/(^|\s)-XX:\+Use(G1|Parallel|ParallelOld|ConcMarkSweep|Z|Shenandoah)GC(?=\s|$)/g, "").trim();
}
