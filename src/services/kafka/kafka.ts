import { mkdir, readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { consoleLogging, javaProperties } from "../../base/java-properties.js";
import type { KafkaEndpoint } from "../../lab/endpoints.js";
import { claimSparePort } from "../../lab/ports.js";
import type { RunningLab } from "../../lab/running-lab.js";
import { LOOPBACK } from "../../lab/settings/settings.js";
import { COMPILER_FLAGS } from "../../toolchain/java-flags.js";
import { KAFKA_BOOTSTRAP, newClusterId } from "../../toolchain/kafka-bootstrap-part.js";
import type { LaunchContext, ServiceHandle } from "../service.js";
import { startChild } from "../supervision/child.js";
import { ensureDataFolder } from "../supervision/data-folder.js";
import { kafkaClient, kafkajs } from "./client.js";
import { PROBE_TOPIC } from "./topics.js";

const NODE_ID = 1;
// Kafka splits its folder setting at commas, so it is given a relative name.
const DATA = "data";

export async function launchKafka(lab: RunningLab, { log }: LaunchContext): Promise<ServiceHandle> {
  const cwd = join(lab.home.services, "kafka");
  await mkdir(cwd, { recursive: true });
  await writeFile(join(cwd, "log4j2.properties"), consoleLogging("warn", { "kafka.server.KafkaRaftServer": "info" }));
  await writeFile(join(cwd, "server.properties"), brokerProperties(lab, await claimSparePort()));
  await ensureDataFolder(join(cwd, DATA), "meta.properties", async (draft) => {
    await writeFile(join(draft, KAFKA_BOOTSTRAP), await readFile(lab.toolchain.kafkaBootstrap), { flush: true });
    const identity = { version: 1, "cluster.id": newClusterId(), "node.id": NODE_ID };
    await writeFile(join(draft, "meta.properties"), javaProperties(identity), { flush: true });
  });
  const args = [
    ...["-Xms112m", "-Xmx512m", "-Xmn48m", "-XX:+UseSerialGC", "-XX:-UsePerfData", ...COMPILER_FLAGS],
    ...["-XX:+ExitOnOutOfMemoryError", `-Djava.io.tmpdir=${lab.home.temp}`, "-Djava.net.preferIPv4Stack=true"],
    ...lab.toolchain.classArchiveFlags.kafka,
    ...["-Dlog4j2.configurationFile=log4j2.properties", "-cp", lab.toolchain.kafkaClassPath],
    ...["kafka.Kafka", "server.properties"],
  ];
  return startChild({ cwd, command: join(lab.toolchain.javaHome, "bin", "java"), args }, log);
}

/** Produces a message, and asks for the offset that a fetch would reach. */
export async function checkKafka(endpoint: KafkaEndpoint): Promise<void> {
  const { Partitioners } = kafkajs();
  const kafka = kafkaClient(endpoint, { retry: { retries: 0 } });
  const admin = kafka.admin();
  const producer = kafka.producer({ createPartitioner: Partitioners.DefaultPartitioner, retry: { retries: 0 } });
  try {
    await admin.connect();
    if (!(await admin.listTopics()).includes(PROBE_TOPIC)) {
      const configEntries = [{ name: "retention.ms", value: "3600000" }];
      await admin.createTopics({
        waitForLeaders: false,
        topics: [{ topic: PROBE_TOPIC, numPartitions: 1, configEntries }],
      });
    }
    await producer.connect();
    const [sent] = await producer.send({ topic: PROBE_TOPIC, messages: [{ value: "ready" }] });
    const [end] = await admin.fetchTopicOffsets(PROBE_TOPIC);
    if (!(Number(end?.high) > Number(sent?.baseOffset))) throw new Error("the message just produced cannot be fetched");
  } finally {
    await Promise.allSettled([admin.disconnect(), producer.disconnect()]);
  }
}

function brokerProperties({ settings, endpoints }: RunningLab, controllerPort: number): string {
  const [broker = ""] = endpoints.kafka.brokers;
  return javaProperties({
    "process.roles": "broker,controller",
    "node.id": NODE_ID,
    "log.dirs": DATA,
    listeners: `PLAINTEXT://${settings.bind}:${(endpoints.kafka.via ?? broker).split(":").at(-1)},CONTROLLER://${LOOPBACK}:${controllerPort}`,
    "advertised.listeners": `PLAINTEXT://${broker}`,
    "controller.listener.names": "CONTROLLER",
    "controller.quorum.voters": `${NODE_ID}@${LOOPBACK}:${controllerPort}`,
    "offsets.topic.replication.factor": 1,
    "offsets.topic.num.partitions": 1,
    "transaction.state.log.replication.factor": 1,
    "transaction.state.log.min.isr": 1,
    "transaction.state.log.num.partitions": 1,
    "share.coordinator.state.topic.replication.factor": 1,
    "share.coordinator.state.topic.min.isr": 1,
    "group.initial.rebalance.delay.ms": 0,
    // Simulated events carry past times, which would make them expire at once.
    "log.retention.ms": -1,
    "log.segment.delete.delay.ms": 1000,
    "log.index.size.max.bytes": 1024 * 1024,
    "log.cleaner.dedupe.buffer.size": 4 * 1024 * 1024,
    // After a crash the broker cannot register again until its old session has expired.
    "broker.heartbeat.interval.ms": 250,
    "broker.session.timeout.ms": 2000,
    "num.network.threads": 2,
    "num.io.threads": 4,
  });
}
