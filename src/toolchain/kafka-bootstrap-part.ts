import { randomBytes } from "node:crypto";
import { rename, rm, writeFile } from "node:fs/promises";
import { basename, join } from "node:path";
import { javaProperties } from "../base/java-properties.js";
import { classPath } from "./class-archive-part.js";
import type { Part } from "./part.js";

/** The features that a new cluster starts with. It names no cluster, so every lab can have a copy. */
export const KAFKA_BOOTSTRAP = "bootstrap.checkpoint";

/** Kafka's own tool formats a folder once, here, which spares each new lab a JVM. */
export function kafkaBootstrapPart(java: string, kafkaJars: string): Part {
  return {
    name: "kafka-bootstrap",
    inputs: basename(kafkaJars),
    async install(draft) {
      const { runInstaller } = await import("./installer-process.js");
      const [config, data] = [join(draft, "server.properties"), join(draft, "data")];
      const neverStarted = {
        "process.roles": "controller",
        "node.id": 1,
        // Relative, since Kafka splits this setting at commas.
        "log.dirs": basename(data),
        listeners: "CONTROLLER://localhost:9093",
        "controller.listener.names": "CONTROLLER",
        "controller.quorum.voters": "1@localhost:9093",
      };
      await writeFile(config, javaProperties(neverStarted));
      const format = ["kafka.tools.StorageTool", "format", `--cluster-id=${newClusterId()}`, "--config", config];
      await runInstaller(java, ["-cp", classPath([kafkaJars]), ...format], { task: "format Kafka's data", cwd: draft });
      await rename(join(data, KAFKA_BOOTSTRAP), join(draft, KAFKA_BOOTSTRAP));
      for (const path of [config, data]) await rm(path, { recursive: true });
    },
  };
}

export function newClusterId(): string {
  return randomBytes(16).toString("base64url");
}
