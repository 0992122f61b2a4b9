import { createRequire } from "node:module";
import type { Client } from "minio";
import type { Pool, PoolConfig } from "pg";
import type { PostgresEndpoint, S3Endpoint } from "./endpoints.js";
import { withExactNames } from "./s3-listings.js";

// Each client is loaded when first asked for: most commands need only one.
const require = createRequire(import.meta.url);

export function s3Client({ url, accessKey, secretKey, region }: S3Endpoint): Client {
  const minio: typeof import("minio") = require("minio");
  const { hostname, port, protocol } = new URL(url);
  const address = { endPoint: hostname, port: Number(port) || undefined, useSSL: protocol === "https:" };
  return withExactNames(new minio.Client({ ...address, accessKey, secretKey, region, pathStyle: true }), region);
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
