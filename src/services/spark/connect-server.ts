import type { RunningLab } from "../../lab/running-lab.js";
import type { LaunchContext, ServiceHandle } from "../service.js";
import { startChild } from "../supervision/child.js";
import { awaitMaster } from "./cluster.js";
import { javaWords, sparkProcess } from "./jvm.js";

export async function launchConnectServer(lab: RunningLab, { log, signal }: LaunchContext): Promise<ServiceHandle> {
  const { remote, token = "", master } = lab.endpoints.spark;
  const { spark, bind, workers } = lab.settings;
  if (workers > 0) await awaitMaster(lab, signal);
  const conf = {
    "spark.connect.grpc.binding.address": bind,
    "spark.connect.grpc.binding.port": new URL(remote).port,
  };
  // These three are read by Spark's launcher, which is left out here.
  const server = await sparkProcess(lab, {
    memory: spark.conf["spark.driver.memory"] ?? spark.memory,
    extraClassPath: spark.conf["spark.driver.extraClassPath"],
    args: [
      ...javaWords(spark.conf["spark.driver.extraJavaOptions"] ?? ""),
      ...["org.apache.spark.deploy.SparkSubmit", "--master", master, "--name", "lakelab"],
      ...Object.entries(conf).flatMap(([key, value]) => ["--conf", `${key}=${value}`]),
      ...["--class", "org.apache.spark.sql.connect.service.SparkConnectServer", "spark-internal"],
    ],
  });
  return startChild({ ...server, env: { ...server.env, SPARK_CONNECT_AUTHENTICATE_TOKEN: token } }, log);
}
