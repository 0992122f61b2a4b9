import { randomBytes } from "node:crypto";
import { DockerComposeEnvironment, Wait } from "testcontainers";
import { packagePath } from "../../src/base/package-root.js";
import { claimSparePort } from "../../src/lab/ports.js";
import { PULL_TIMEOUT_MS } from "../../src/services/compose/containers.js";
import { GROUPS } from "../support/compose-file.js";

type Stop = () => Promise<unknown>;

/** Starts every service but Spark in a container, and gives the variables that point a lab at them. */
export async function startServices(onStarted: (stop: Stop) => void) {
  const port = async () => `${await claimSparePort()}`;
  const given = {
    LAB_PORTS_KAFKA: await port(),
    LAB_PORTS_S3: await port(),
    MINIO_CONSOLE_PORT: await port(),
    LAB_PORTS_POSTGRES: await port(),
    LAB_PORTS_SPLINE: await port(),
    SPLINE_API_PORT: await port(),
    LAB_PORTS_OPENMETADATA: await port(),
    LAB_S3_SECRET_KEY: randomBytes(16).toString("hex"),
    POSTGRES_PASSWORD: randomBytes(16).toString("hex"),
  };
  // Through Compose, which binds the ports to loopback and gives the services their names.
  const started = await new DockerComposeEnvironment(packagePath("compose"), "compose.yaml")
    .withProfiles("spline", "openmetadata")
    .withEnvironment({ ...given, LAB_BIND: "127.0.0.1" })
    .withDefaultWaitStrategy(Wait.forHealthCheck())
    .withStartupTimeout(PULL_TIMEOUT_MS)
    .up(["kafka", "minio", "postgres", ...GROUPS.spline, ...GROUPS.openmetadata]);
  onStarted(() => started.down());
  return {
    LAB_KAFKA_URL: `127.0.0.1:${given.LAB_PORTS_KAFKA}`,
    LAB_S3_URL: `http://127.0.0.1:${given.LAB_PORTS_S3}`,
    LAB_S3_SECRET_KEY: given.LAB_S3_SECRET_KEY,
    LAB_POSTGRES_URL: `postgresql://lab:${given.POSTGRES_PASSWORD}@127.0.0.1:${given.LAB_PORTS_POSTGRES}/main_db`,
    LAB_SPLINE_URL: `http://127.0.0.1:${given.SPLINE_API_PORT}`,
    LAB_OPENMETADATA_URL: `http://127.0.0.1:${given.LAB_PORTS_OPENMETADATA}`,
    LAB_OPENMETADATA_EMAIL: "admin@open-metadata.org",
    LAB_OPENMETADATA_PASSWORD: "admin",
  };
}
