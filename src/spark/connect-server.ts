import { mkdir } from "node:fs/promises";
import { join } from "node:path";
import { type ChildOptions, startChild } from "../stack/child.js";
import { labEnvironment } from "../stack/environment.js";
import type { RunningLab } from "../stack/running-lab.js";
import type { LaunchContext, ServiceHandle } from "../stack/service.js";
import { jvmFlags } from "./conf.js";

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

export async function launchConnectServer(lab: RunningLab, { log }: LaunchContext): Promise<ServiceHandle> {
  const { remote, token = "", master } = lab.endpoints.spark;
  const conf = {
    "spark.connect.grpc.binding.address": lab.settings.bind,
    "spark.connect.grpc.binding.port": new URL(remote).port,
  };
  const server = await sparkProcess(lab, lab.settings.spark.memory, [
    ...["org.apache.spark.deploy.SparkSubmit", "--master", master, "--name", "lakelab"],
    ...Object.entries(conf).flatMap(([key, value]) => ["--conf", `${key}=${value}`]),
    ...["--class", "org.apache.spark.sql.connect.service.SparkConnectServer", "spark-internal"],
  ]);
  return startChild({ ...server, env: { ...server.env, SPARK_CONNECT_AUTHENTICATE_TOKEN: token } }, log);
}

export async function launchHistoryServer(
  lab: RunningLab,
  port: number,
  { log }: LaunchContext,
): Promise<ServiceHandle> {
  const flags = [
    `-Dspark.history.ui.port=${port}`,
    "-Dspark.history.fs.update.interval=2s",
    "-Dspark.port.maxRetries=0",
  ];
  return startChild(await sparkProcess(lab, "768m", [...flags, "org.apache.spark.deploy.history.HistoryServer"]), log);
}

/** A JVM with Spark's class path and the lab's settings. */
export async function sparkProcess(lab: RunningLab, memory: string, args: string[]): Promise<ChildOptions> {
  const { home, toolchain, settings } = lab;
  const cwd = join(home.services, "spark");
  await mkdir(cwd, { recursive: true });
  // Python workers get the lab's variables, as they do under an isolated job.
  const { SPARK_REMOTE: _, ...environment } = labEnvironment(lab);
  return {
    command: join(toolchain.javaHome, "bin", "java"),
    args: [
      ...[`-Xmx${memory}`, ...jvmFlags(lab), ...LAUNCHER_FLAGS, "-XX:+ExitOnOutOfMemoryError"],
      `-Dlog4j2.configurationFile=${join(home.sparkConf, "log4j2.properties")}`,
      ...["-cp", `${join(toolchain.sparkHome, "jars", "*")}:${join(toolchain.sparkJars, "*")}`, ...args],
    ],
    cwd,
    env: { ...environment, SPARK_LOCAL_IP: settings.bind, SPARK_SCALA_VERSION: "2.13", TMPDIR: home.temp },
  };
}
