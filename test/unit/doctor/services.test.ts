import { mkdirSync, readdirSync } from "node:fs";
import fastify from "fastify";
import { afterEach, describe, expect, onTestFinished, test, vi } from "vitest";
import { examineServices } from "../../../src/doctor/services.js";
import { homeLayout } from "../../../src/lab/home.js";
import type { RunningLab } from "../../../src/lab/running-lab.js";
import type { ServiceStatus } from "../../../src/lab/status.js";
import { LineageStore } from "../../../src/lineage/store/store.js";
import { MARKER_PRODUCER } from "../../../src/spark/end-marker.js";
import type { RunningJob } from "../../../src/spark/job.js";
import { submitJob } from "../../../src/spark/submit.js";
import { tempDir } from "../../support/temp.js";

vi.mock("../../../src/spark/submit.js");
vi.mock("../../../src/lineage/store/store.js");
afterEach(() => void vi.resetAllMocks());

interface Trouble {
  /** By service. The others are ready. */
  statuses?: Record<string, Partial<ServiceStatus>>;
  /** A service that counts as ready, and fails its round trip. */
  dead?: string;
  conf?: Record<string, string>;
  outcome?: object;
  /** Of the events that the probing job leaves. */
  producers?: string[];
}

async function labWith({ statuses, dead, conf = {}, outcome, producers = ["spark"] }: Trouble = {}) {
  const services = ["kafka", "postgres", "spark", "history"].map((name) => ({
    ...{ name, state: "ready", endpoint: `its ${name}` },
    ...statuses?.[name],
  }));
  const supervisor = fastify()
    .get("/api/status", async () => ({ services }))
    .post<{ Params: { name: string } }>("/api/services/:name/check", async ({ params }, reply) =>
      params.name === dead ? reply.code(503).send({ message: `${dead} does not work.` }) : {},
    );
  const url = await supervisor.listen({ host: "127.0.0.1", port: 0 });
  onTestFinished(() => supervisor.close());

  const job = { submission: "s", outcome: Promise.resolve(outcome ?? { end: "succeeded" }) };
  vi.mocked(submitJob).mockResolvedValue(job as RunningJob);
  vi.mocked(LineageStore.prototype.events).mockResolvedValue(
    producers.map((producer) => ({ eventTime: "", producer })),
  );

  const home = homeLayout(tempDir());
  mkdirSync(home.temp, { recursive: true });
  const endpoints = { lab: { url, token: "t" }, postgres: { url: url.replace("http", "postgres") } };
  const lab = { home, endpoints, settings: { spark: { conf } } } as RunningLab;
  const examined = async () => Object.fromEntries((await examineServices(lab)).map((each) => [each.name, each]));
  return { supervisor, home, examined };
}

const failure = (detail: string) => ({ verdict: "fail", detail: expect.stringContaining(detail) });

test("a sound lab passes every check", async () => {
  const findings = Object.values(await (await labWith()).examined());
  expect(findings.map(({ name, verdict }) => `${name} ${verdict}`)).toEqual(
    ["supervisor", "kafka", "postgres", "spark", "history", "listener"].map((name) => `${name} pass`),
  );
});

test("a supervisor that is gone fails", async () => {
  const { supervisor, examined } = await labWith();
  await supervisor.close();
  expect(await examined()).toEqual({
    supervisor: expect.objectContaining(failure("does not answer")),
    listener: expect.objectContaining({ verdict: "skipped" }),
  });
});

test.each(["failed", "paused", "stopped", "restarting"] as const)("a service that is %s fails", async (state) => {
  const { examined } = await labWith({ statuses: { kafka: { state, detail: "It exited." } } });
  expect(await examined()).toMatchObject({
    kafka: { ...failure(`it is ${state}: It exited.`), hint: expect.stringContaining("lab logs kafka") },
    listener: { verdict: "pass" },
  });
});

test.each(["spark", "postgres"])("%s fails on a dead round trip, and then no job is tried", async (dead) => {
  const { examined } = await labWith({ dead });
  expect(await examined()).toMatchObject({ [dead]: failure("does not work"), listener: { verdict: "skipped" } });
  expect(submitJob).not.toHaveBeenCalled();
});

test.each(["off", "stopped"] as const)("a History Server that is %s is no fault", async (state) => {
  const { examined } = await labWith({ statuses: { history: { state } } });
  expect(await examined()).toMatchObject({ history: { verdict: "skipped" } });
});

describe("the listener fails", () => {
  test.each<[string, Trouble, string]>([
    ["when it is switched off", { conf: { "spark.lakelab.lineage.enabled": "false" } }, "enabled is false"],
    ["when the job does", { outcome: { end: "failed", failure: { message: "no session" } } }, "failed: no session"],
    ["when no event comes", { producers: [] }, "reported nothing"],
    ["when the only event is the lab's own end marker", { producers: [MARKER_PRODUCER] }, "reported nothing"],
  ])("%s, and leaves no files", async (_when, trouble, detail) => {
    const { home, examined } = await labWith(trouble);
    expect(await examined()).toMatchObject({ spark: { verdict: "pass" }, listener: failure(detail) });
    expect(readdirSync(home.temp)).toEqual([]);
  });
});
