import { randomBytes } from "node:crypto";
import { DockerComposeEnvironment, GenericContainer, Wait } from "testcontainers";
import { parse } from "yaml";
import { packagePath } from "../../src/base/package-root.js";
import { claimSparePort } from "../../src/lab/ports.js";
import { PULL_TIMEOUT_MS } from "../../src/services/compose/containers.js";
import { composeText, GROUPS } from "../support/compose-file.js";

type Stop = () => Promise<unknown>;

/** Starts every service but Spark in a container, and gives the variables that point a lab at them. */
export async function startServices(onStarted: (stop: Stop) => void) {
  const port = async () => `${await claimSparePort()}`;
  const given = {
    LAB_PORTS_KAFKA: await port(),
    LAB_PORTS_S3: await port(),
    LAB_PORTS_POSTGRES: await port(),
    LAB_PORTS_SPLINE: await port(),
    SPLINE_API_PORT: await port(),
    LAB_PORTS_OPENMETADATA: await port(),
    LAB_S3_SECRET_KEY: randomBytes(16).toString("hex"),
    POSTGRES_PASSWORD: randomBytes(16).toString("hex"),
  };
  const starts = [...["kafka", "minio", "postgres"].map((name) => startContainer(name, given)), startCatalogs(given)];
  // Whatever did start must be stopped, even if another did not.
  await Promise.allSettled(starts.map((start) => start.then(onStarted)));
  await Promise.all(starts);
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

/** With the image and settings that the Compose file has for it, so that they are written once. */
async function startContainer(name: string, given: Record<string, string>): Promise<Stop> {
  const text = composeText.replace(/\$\{(\w+):-([^}]*)\}/g, (_, variable, otherwise) => given[variable] ?? otherwise);
  const { image, command, environment, ports, healthcheck } = parse(text, { merge: true }).services[name];
  const [, host, container] = ports[0].split(":").map(Number);
  const definition = new GenericContainer(image)
    .withEnvironment(environment)
    .withExposedPorts({ host, container })
    .withHealthCheck({ test: healthcheck.test, interval: 2000, timeout: 5000, retries: 150 })
    .withWaitStrategy(Wait.forHealthCheck())
    .withStartupTimeout(PULL_TIMEOUT_MS);
  const started = await (command ? definition.withCommand(command) : definition).start();
  return () => started.stop();
}

async function startCatalogs(given: Record<string, string>): Promise<Stop> {
  const started = await new DockerComposeEnvironment(packagePath("compose"), "compose.yaml")
    .withProfiles("spline", "openmetadata")
    .withEnvironment(given)
    .withDefaultWaitStrategy(Wait.forHealthCheck())
    .withStartupTimeout(PULL_TIMEOUT_MS)
    .up([...GROUPS.spline, ...GROUPS.openmetadata]);
  return () => started.down();
}
