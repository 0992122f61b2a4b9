import { randomBytes } from "node:crypto";
import { createWriteStream, existsSync, mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { consoleLogging, javaProperties } from "../../src/base/java-properties.js";
import { waitFor } from "../../src/base/wait.js";
import { homeLayout } from "../../src/lab/home.js";
import { claimSparePort } from "../../src/lab/ports.js";
import type { RunningLab } from "../../src/lab/running-lab.js";
import { checkKafka } from "../../src/services/kafka/kafka.js";
import { checkPostgres } from "../../src/services/postgres/postgres.js";
import { unprivileged } from "../../src/services/postgres/unprivileged.js";
import { launchS3 } from "../../src/services/s3/s3.js";
import { selfSignedCertificate } from "../../src/services/s3/security.js";
import { runChild, startChild } from "../../src/services/supervision/child.js";
import { testToolchain } from "./lab.js";
import { tempDir } from "./temp.js";

// Real servers that no lab knows as its own, each with a login of its own.

const DEBIAN_POSTGRES = "/usr/lib/postgresql";
export const systemPostgres = (existsSync(DEBIAN_POSTGRES) ? readdirSync(DEBIAN_POSTGRES) : [])
  .map((version) => join(DEBIAN_POSTGRES, version, "bin"))
  .find((bin) => existsSync(join(bin, "postgres")));

function workplace() {
  const cwd = tempDir();
  return { cwd, context: { log: createWriteStream(join(cwd, "log")), signal: AbortSignal.timeout(300_000) } };
}

const untilItWorks = (check: () => Promise<void>) => waitFor(() => check().then(() => true), { timeoutMs: 120_000 });

export async function outsideKafka() {
  const [{ cwd, context }, toolchain] = [workplace(), await testToolchain()];
  const [port, controller] = [await claimSparePort(), await claimSparePort()];
  const { cert, private: key } = await selfSignedCertificate();
  writeFileSync(join(cwd, "ca.pem"), cert);
  writeFileSync(join(cwd, "broker.pem"), `${key}\n${cert}`);
  writeFileSync(join(cwd, "log4j2.properties"), consoleLogging("warn", {}));
  const sasl = { mechanism: "plain" as const, username: "engineer", password: "kafka-Secret-1" };
  const login = `username="${sasl.username}" password="${sasl.password}" user_${sasl.username}="${sasl.password}"`;
  const properties = javaProperties({
    ...{ "process.roles": "broker,controller", "node.id": 1, "log.dirs": "data", "log.retention.ms": -1 },
    listeners: `SASL_SSL://127.0.0.1:${port},CONTROLLER://127.0.0.1:${controller}`,
    ...{ "controller.listener.names": "CONTROLLER", "controller.quorum.voters": `1@127.0.0.1:${controller}` },
    ...{ "inter.broker.listener.name": "SASL_SSL", "offsets.topic.replication.factor": 1 },
    ...{ "sasl.enabled.mechanisms": "PLAIN,SCRAM-SHA-512", "sasl.mechanism.inter.broker.protocol": "PLAIN" },
    "listener.security.protocol.map": "SASL_SSL:SASL_SSL,CONTROLLER:PLAINTEXT",
    "listener.name.sasl_ssl.plain.sasl.jaas.config": `org.apache.kafka.common.security.plain.PlainLoginModule required ${login};`,
    "listener.name.sasl_ssl.scram-sha-512.sasl.jaas.config":
      "org.apache.kafka.common.security.scram.ScramLoginModule required;",
    ...{ "ssl.keystore.type": "PEM", "ssl.keystore.location": "broker.pem" },
    ...{ "ssl.truststore.type": "PEM", "ssl.truststore.location": "ca.pem" },
  });
  writeFileSync(join(cwd, "server.properties"), properties);
  const flags = [...toolchain.classArchiveFlags.kafka, "-Xmx256m", "-XX:TieredStopAtLevel=1", "-XX:-UsePerfData"];
  const java = (...args: string[]) => ({
    ...{ cwd, command: join(toolchain.javaHome, "bin", "java") },
    args: [...flags, "-Dlog4j2.configurationFile=log4j2.properties", "-cp", toolchain.kafkaClassPath, ...args],
  });
  const cluster = `--cluster-id=${randomBytes(16).toString("base64url")}`;
  const scram = `--add-scram=SCRAM-SHA-512=[name=${sasl.username},password=${sasl.password}]`;
  await runChild(java("kafka.tools.StorageTool", "format", cluster, scram, "--config", "server.properties"), context);
  const server = startChild(java("kafka.Kafka", "server.properties"), context.log);
  const endpoint = { brokers: [`127.0.0.1:${port}`], tls: { ca: join(cwd, "ca.pem") }, sasl };
  await untilItWorks(() => checkKafka(endpoint));
  return { server, endpoint };
}

export async function outsideS3() {
  const { cwd, context } = workplace();
  const home = homeLayout(cwd);
  mkdirSync(home.temp, { recursive: true });
  const url = `http://127.0.0.1:${await claimSparePort()}`;
  const endpoint = { url, accessKey: "engineer", secretKey: "s3-Secret-1", region: "us-east-1" };
  const owner = {
    home,
    toolchain: await testToolchain(),
    endpoints: { s3: endpoint },
    settings: { bind: "127.0.0.1" },
  };
  const server = await launchS3(owner as RunningLab, context);
  await untilItWorks(async () => void (await fetch(url)));
  return { server, endpoint };
}

export async function outsidePostgres(bin: string) {
  const [{ cwd, context }, { prefix, adopt }, port] = [workplace(), await unprivileged(), await claimSparePort()];
  const password = "p@ss word/1";
  const postgres = (program: string, ...rest: string[]) => {
    const [command = "", ...args] = [...prefix, join(bin, program), "-D", "data", ...rest];
    return { command, args, cwd, env: { LC_ALL: "C" }, stopSignal: "SIGINT" as const };
  };
  writeFileSync(join(cwd, "password"), password);
  await adopt(cwd);
  const login = ["--username", "engineer", "--pwfile", "password", "--auth", "scram-sha-256"];
  await runChild(postgres("initdb", ...login, "--encoding", "UTF8", "--no-sync"), context);
  const server = startChild(postgres("postgres", "-h", "127.0.0.1", "-p", `${port}`, "-k", ""), context.log);
  const endpoint = { url: `postgresql://engineer:${encodeURIComponent(password)}@127.0.0.1:${port}/postgres` };
  await untilItWorks(() => checkPostgres(endpoint, false));
  return { server, endpoint };
}
