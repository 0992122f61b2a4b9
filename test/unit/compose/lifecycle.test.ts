import { PassThrough } from "node:stream";
import { afterEach, expect, onTestFinished, test, vi } from "vitest";
import { homeLayout } from "../../../src/lab/home.js";
import { claimHome } from "../../../src/lab/home-format.js";
import { claimSparePort } from "../../../src/lab/ports.js";
import { launchGroup, removeContainers } from "../../../src/services/compose/containers.js";
import { grafanaService } from "../../../src/services/grafana/service.js";
import { planLab } from "../../../src/services/plan.js";
import { loadSettings } from "../../../src/services/settings/load.js";
import type { SettingsInput } from "../../../src/services/settings/schema.js";
import { bringDown } from "../../../src/services/supervision/bring-down.js";
import { Stack } from "../../../src/services/supervision/stack.js";
import type { Toolchain } from "../../../src/toolchain/toolchain.js";
import { dockerStandIn, type EngineTraits } from "../../stand-ins/docker-engine.js";
import { SplineStandIn } from "../../stand-ins/spline.js";
import { composeText } from "../../support/compose-file.js";
import { tempDir } from "../../support/temp.js";

vi.mock("../../../src/services/settings/load.js", async (original) => ({
  ...(await original<object>()),
  memoryLimitBytes: () => 2 ** 34,
}));
afterEach(() => vi.unstubAllEnvs());

const SOON = { timeout: 30_000 };

/** The supervisor's plan without its native services, over the stand-in `docker`. */
async function stackWith(flags: SettingsInput, traits?: EngineTraits) {
  const docker = dockerStandIn(traits);
  vi.stubEnv("PATH", docker.PATH);
  const settings = {
    ...(await loadSettings({ home: tempDir("lab home "), ...flags }, {}, tempDir())),
    freePorts: true,
  };
  await claimHome(homeLayout(settings.home));
  const { lab, services, absent } = await planLab({ settings, toolchain: {} as Toolchain });
  const notNative = services
    .filter(({ provider }) => provider !== "native")
    // Nothing speaks Kafka, S3 or Postgres behind the stand-in.
    .map((service) =>
      ["kafka", "s3", "postgres"].includes(service.name) ? { ...service, check: async () => {} } : service,
    );
  const stack = await Stack.create(lab, notNative, absent);
  onTestFinished(() => stack.stop());
  const status = (name: string) => stack.status().services.find((service) => service.name === name)!;
  return { docker, lab, stack, status };
}

const projectOf = ({ args }: { args: string[] }) => args[args.indexOf("--project-name") + 1];

test("Spline and OpenMetadata start unasked without holding the lab up, and their volumes stay until a wipe", async () => {
  const { docker, lab, stack, status } = await stackWith({});
  const states = () => [status("spline").state, status("openmetadata").state];
  await stack.start();
  expect(states()).toEqual(["starting", "starting"]);
  docker.becomeHealthy();
  await expect.poll(states, SOON).toEqual(["ready", "ready"]);
  expect(lab.endpoints.spline?.uiUrl).toBe(status("spline").endpoint);
  expect(lab.endpoints.openmetadata).toMatchObject({
    url: status("openmetadata").endpoint,
    login: { password: "admin" },
  });

  await stack.stop();
  const projects = docker.calls("up").map(projectOf).sort();
  expect(docker.calls("down").map(projectOf).sort()).toEqual(projects);
  expect(docker.calls("--volumes")).toEqual([]);
  await bringDown(lab.settings, { wipe: true });
  expect(docker.calls("--volumes").map(projectOf).sort()).toEqual(projects);
});

test("a container that was asked for and fails stops the start, with Compose's words", async () => {
  const { stack } = await stackWith(
    { with: ["spline"], without: ["openmetadata"] },
    { failures: { up: "manifest unknown" } },
  );
  await expect(stack.start()).rejects.toThrow(/Spline did not start.*manifest unknown/s);
});

test("--runtime docker gives Compose the lab's ports and logins, and no secret as an argument", async () => {
  vi.stubEnv("DOCKER_CONTEXT", "stand-in");
  const s3 = { secretKey: "an-s3-secret" };
  const { docker, lab, stack, status } = await stackWith({
    runtime: "docker",
    without: ["spline", "openmetadata"],
    s3,
  });
  await stack.start();
  await expect.poll(() => docker.calls("up").length, SOON).toBe(3);
  const { password, port } = new URL(lab.endpoints.postgres.url);
  const variables = Object.assign({}, ...docker.calls("up").map(({ env }) => env));
  expect(variables).toMatchObject({
    DOCKER_CONTEXT: "stand-in",
    LAB_PORTS_KAFKA: status("kafka").endpoint!.split(":")[1],
    LAB_PORTS_S3: new URL(lab.endpoints.s3.url).port,
    LAB_PORTS_POSTGRES: port,
    LAB_S3_SECRET_KEY: s3.secretKey,
    POSTGRES_PASSWORD: password,
  });
  for (const name of Object.keys(variables).filter((key) => /^(LAB|POSTGRES|MINIO)_/.test(key))) {
    expect(composeText).toContain(`\${${name}:-`);
  }

  await stack.perform("kafka", "pause");
  await stack.perform("kafka", "resume");
  expect(
    docker
      .calls()
      .slice(-2)
      .map(({ args }) => args.slice(-2).join(" ")),
  ).toEqual(["pause kafka", "unpause kafka"]);
  const everyArgument = docker
    .calls()
    .flatMap(({ args }) => args)
    .join(" ");
  for (const secret of [password, s3.secretKey]) expect(everyArgument).not.toContain(secret);
});

test("Prometheus is told the lab's advertised address", async () => {
  const { docker, lab } = await stackWith({ without: ["spline", "openmetadata"], advertise: "lab.invalid" });
  const variables = await grafanaService.containers!.variables(
    { url: `http://127.0.0.1:${await claimSparePort()}` },
    lab,
  );
  const context = { log: new PassThrough().resume(), signal: AbortSignal.timeout(30_000) };
  const grafana = await launchGroup(
    "grafana",
    ["prometheus"],
    { ...lab, settings: { ...lab.settings, bind: "localhost" } },
    variables,
    context,
  );
  onTestFinished(() => grafana.stop());
  await expect.poll(() => docker.calls("up")[0]?.env.LAB_BIND, SOON).toBe("127.0.0.1");
  const { LAB_ADVERTISE, LAB_PORTS_SUPERVISOR } = docker.calls("up")[0]!.env;
  expect(`http://${LAB_ADVERTISE}:${LAB_PORTS_SUPERVISOR}`).toBe(lab.endpoints.lab.url);
});

test("a catalog given by URL is checked and never stopped, and docker is not called", async () => {
  const spline = await new SplineStandIn().start();
  onTestFinished(() => spline.stop());
  const url = `${spline.url.replace("//", "//me:proxy-secret@")}/producer`;
  const { docker, lab, stack, status } = await stackWith({ spline: { url }, without: ["openmetadata"] });
  await stack.start();
  await expect
    .poll(() => status("spline"), SOON)
    .toMatchObject({ state: "ready", provider: "external", endpoint: spline.url });
  await expect(stack.perform("spline", "stop")).rejects.toThrow("external");
  await removeContainers(lab.home, { wipe: true });
  expect(docker.calls()).toEqual([]);
});
