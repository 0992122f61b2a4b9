import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import type { Kafka, KafkaConfig, SASLOptions } from "kafkajs";
import type { Client } from "minio";
import type { Pool, PoolConfig } from "pg";
import type { KafkaEndpoint, PostgresEndpoint, S3Endpoint } from "./endpoints.js";

// Each client is loaded when first asked for: most commands need only one of the three.
const require = createRequire(import.meta.url);

export function kafkaClient({ brokers, tls, sasl }: KafkaEndpoint, config: Partial<KafkaConfig> = {}): Kafka {
  const kafkajs: typeof import("kafkajs") = require("kafkajs");
  return new kafkajs.Kafka({
    clientId: "lakelab",
    brokers,
    ssl: tls && (tls.ca ? { ca: readFileSync(tls.ca, "utf8") } : true),
    sasl: sasl as SASLOptions | undefined,
    connectionTimeout: 10_000,
    logLevel: kafkajs.logLevel.NOTHING,
    ...config,
  });
}

export function s3Client({ url, accessKey, secretKey, region }: S3Endpoint): Client {
  const minio: typeof import("minio") = require("minio");
  const { hostname, port, protocol } = new URL(url);
  const address = { endPoint: hostname, port: Number(port) || undefined, useSSL: protocol === "https:" };
  return new minio.Client({ ...address, accessKey, secretKey, region, pathStyle: true });
}

export function postgresPool({ url }: PostgresEndpoint, config: PoolConfig = {}): Pool {
  const pg: typeof import("pg") = require("pg");
  const pool = new pg.Pool({
    connectionString: url,
    connectionTimeoutMillis: 20_000,
    allowExitOnIdle: true,
    ...config,
  });
  // A connection that breaks between queries is dropped and replaced. Unheard, its error would end the process.
  pool.on("error", () => {});
  pool.on("connect", (client) => client.on("error", () => {}));
  return pool;
}
