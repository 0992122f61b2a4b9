import { mkdir, readdir, utimes } from "node:fs/promises";
import { join } from "node:path";
import { afterAll, afterEach, beforeAll, beforeEach, describe, expect, onTestFinished, test, vi } from "vitest";
import { writeJsonFile } from "../../../src/base/json-file.js";
import { deliverQueued, describeDelivery } from "../../../src/catalogs/delivery.js";
import { keepDelivering } from "../../../src/catalogs/delivery-loop.js";
import { ReadBack } from "../../../src/catalogs/read-back.js";
import { exportForSink } from "../../../src/catalogs/sinks.js";
import { registerDatasets } from "../../../src/datasets/names.js";
import * as control from "../../../src/lab/control.js";
import { homeLayout } from "../../../src/lab/home.js";
import type { RunningLab } from "../../../src/lab/running-lab.js";
import { LineageStore } from "../../../src/lineage/store/store.js";
import { OpenMetadataStandIn } from "../../stand-ins/openmetadata.js";
import { SplineStandIn } from "../../stand-ins/spline.js";
import { sharedLab } from "../../support/lab.js";
import { tempDir } from "../../support/temp.js";
import { columnLineage, runEvent, schema } from "../../unit/lineage/sample-events.js";
import { ownDatabase } from "../lineage/own-database.js";

const TOKEN = "stand-in-bot-token";
const EDGE = { from: "raw", to: "rollup", columns: { total: ["amount"] } };
const SOON = { timeout: 30_000 };
let own: Awaited<ReturnType<typeof ownDatabase>>;
let lab: RunningLab;
let withoutSinks: RunningLab;
let spline: SplineStandIn;
let openMetadata: OpenMetadataStandIn;
let second = 0;

beforeAll(async () => {
  own = await ownDatabase();
});
afterAll(() => own.drop());
beforeEach(async () => {
  await own.empty();
  await own.database.query("truncate lakelab.sink_cursors, lakelab.sink_refusals");
  [spline, openMetadata] = await Promise.all([new SplineStandIn().start(), new OpenMetadataStandIn().start()]);
  const { spline: _, openmetadata: __, ...endpoints } = own.endpoints;
  withoutSinks = { ...(await sharedLab()), home: homeLayout(tempDir()), endpoints };
  const sinks = { spline: { url: spline.url }, openmetadata: { url: openMetadata.url, token: TOKEN } };
  lab = { ...withoutSinks, endpoints: { ...endpoints, ...sinks } };
});
afterEach(async () => {
  vi.restoreAllMocks();
  await Promise.all([spline.stop(), openMetadata.stop()]);
});

/** A job of that run writes `to` from `raw`. */
async function commitWrite(run: string, job = "sum", to = "rollup") {
  await own.database.query("insert into lakelab.runs (id, scenario) values ($1, 'test') on conflict do nothing", [run]);
  const located = (name: string) => ({ run, name, kind: "delta" as const, location: `s3a://bucket/${run}/${name}` });
  await registerDatasets(own.database, [located("raw"), located(to)]);
  const raw = { namespace: "s3://bucket", name: `${run}/raw`, facets: schema({ amount: "double" }) };
  const facets = { ...schema({ total: "double" }), ...columnLineage({ total: [[raw, "amount"]] }) };
  const outputs = [{ namespace: "s3://bucket", name: `${run}/${to}`, facets }];
  const event = runEvent({ second: ++second, inputs: [raw], outputs, lab: { run, job, submission: `${run}-${job}` } });
  await new LineageStore(own.database, own.endpoints).add([event]);
}

async function giveSettings(submission: string, settings: object) {
  const folder = join(lab.home.own, "job-settings", "openmetadata");
  await mkdir(folder, { recursive: true });
  await writeJsonFile(join(folder, `${submission}.json`), settings);
  return folder;
}

const deliver = (options = {}) => deliverQueued(lab, own.database, options);
const sent = async (options = {}) => (await deliver(options)).map((delivery) => delivery.sent);
const verdicts = async (run: string, expectation: Parameters<ReadBack["check"]>[0], where = lab) =>
  (await new ReadBack(where, own.database, run).check(expectation)).map(({ sink, verdict }) => `${sink} ${verdict}`);

describe("delivery", () => {
  test("a sink that is added later gets everything once, and all of it again when asked", async () => {
    await commitWrite("r1");
    await commitWrite("r2");
    expect(await deliverQueued(withoutSinks, own.database)).toEqual([]);
    const [first, other] = await Promise.all([sent(), sent()]);
    expect(first.map((count, sink) => count + other[sink]!)).toEqual([2, 2]);
    expect(await sent()).toEqual([0, 0]);
    expect(await sent({ again: true })).toEqual([2, 2]);
    expect([spline.plans.size, spline.events.size, openMetadata.edges.size]).toEqual([1, 2, 1]);
  });

  test("the supervisor's loop warns once about a sink that is down, feeds the other, and catches up", async () => {
    const [stopping, warn] = [new AbortController(), vi.fn()];
    spline.fault = () => 503;
    const loop = keepDelivering(lab, own.database, { signal: stopping.signal, warn, intervalMs: 20 });
    onTestFinished(() => stopping.abort());
    await commitWrite("r1");
    await expect.poll(() => [openMetadata.edges.size, spline.requests.length > 6], SOON).toEqual([1, true]);
    spline.fault = () => undefined;
    await expect.poll(() => spline.events.size, SOON).toBe(1);
    stopping.abort();
    await loop;
    expect(warn.mock.calls).toEqual([[expect.stringMatching(/^Lineage stays queued. Spline at .* answered 503/)]]);
  });

  test("a write that is refused holds up no other, and read-back names it", async () => {
    openMetadata.fault = ({ body }) => (body?.name === "rollup" ? 400 : undefined);
    await commitWrite("r1");
    await commitWrite("r1", "other", "fine");
    expect(describeDelivery((await deliver())[1]!)).toMatch(/took 1 write.\nA write of sum was refused.*answered 400/);
    const [, check] = await new ReadBack(lab, own.database, "r1").check(EDGE);
    expect(check).toMatchObject({ verdict: "error", actual: expect.stringContaining("A write of sum was refused") });

    openMetadata.fault = () => undefined;
    await deliver({ again: true });
    expect(await verdicts("r1", EDGE)).toEqual(["Spline pass", "OpenMetadata pass"]);
  });

  test("a wrong address loses nothing", async () => {
    await commitWrite("r1");
    spline.fault = openMetadata.fault = () => 404;
    expect(await deliver()).toMatchObject(
      [0, 1].map(() => ({ refused: [], error: expect.stringContaining(".url must name") })),
    );
    spline.fault = openMetadata.fault = () => undefined;
    expect(await sent()).toEqual([1, 1]);
  });

  test("a job's hostPort gets that job's writes and no others", async () => {
    await giveSettings("r1-sum", { hostPort: openMetadata.url, jwtToken: TOKEN, pipelineName: "nightly" });
    await commitWrite("r1");
    await commitWrite("r1", "other", "private");
    await commitWrite("r2");
    expect(await verdicts("r1", EDGE, withoutSinks)).toEqual(["OpenMetadata pass"]);
    expect(await verdicts("r1", { from: "raw", to: "private" }, withoutSinks)).toEqual([]);
    expect(await verdicts("r2", EDGE, withoutSinks)).toEqual([]);
    expect([...openMetadata.statuses.keys()]).toEqual([expect.stringContaining("lakelab-spark.nightly")]);
    expect(JSON.stringify(await exportForSink("openmetadata", lab, own.database))).not.toContain(TOKEN);
  });

  test("a job's token is deleted once its lineage is gone", async () => {
    await commitWrite("r1");
    const folder = await giveSettings("just-started", {});
    for (const submission of ["r1-sum", "pruned"]) {
      await giveSettings(submission, { jwtToken: TOKEN });
      await utimes(join(folder, `${submission}.json`), 1, 1);
    }
    const stopping = new AbortController();
    const loop = keepDelivering(withoutSinks, own.database, { signal: stopping.signal, warn: vi.fn() });
    stopping.abort();
    await loop;
    expect((await readdir(folder)).sort()).toEqual(["just-started.json", "r1-sum.json"]);
  });

  test("an export can be of one run", async () => {
    await commitWrite("r1");
    await commitWrite("r2");
    expect(await exportForSink("spline", lab, own.database)).toHaveLength(2);
    expect(await exportForSink("spline", lab, own.database, { run: "r2" })).toMatchObject([
      { event: { extra: { appId: "r2" } } },
    ]);
  });
});

describe("read-back", () => {
  test("judges this run's edges only", async () => {
    await commitWrite("r1");
    const both = (verdict: string) => [`Spline ${verdict}`, `OpenMetadata ${verdict}`];
    expect(await verdicts("r1", EDGE)).toEqual(both("pass"));
    expect(await verdicts("r1", { ...EDGE, columns: { total: ["other"] } })).toEqual(both("fail"));
    expect(await verdicts("r1", { from: "raw", to: "rollup", absent: true })).toEqual(both("fail"));
    expect(await verdicts("r2", EDGE)).toEqual(both("fail"));
    expect(await verdicts("r2", { from: "raw", to: "rollup", absent: true })).toEqual(both("pass"));
    expect(await new ReadBack(lab, own.database, "r1").skipped()).toBeUndefined();
  });

  test("cannot tell, even of an absent edge, while a sink is down or refuses the token", async () => {
    await commitWrite("r1");
    spline.fault = () => 503;
    openMetadata.tokens.clear();
    expect(await verdicts("r1", { from: "rollup", to: "raw", absent: true })).toEqual([
      "Spline error",
      "OpenMetadata error",
    ]);
  });

  test("is skipped for sinks that are off, and for a container that nobody asked for and still starts", async () => {
    await commitWrite("r1");
    expect(await new ReadBack(withoutSinks, own.database, "r1").skipped()).toEqual({
      sinks: ["Spline", "OpenMetadata"],
      reason: expect.stringContaining('are off. Run "lab up --with spline,openmetadata"'),
    });
    const starting = { name: "spline", state: "starting", provider: "container", endpoint: null } as const;
    vi.spyOn(control, "fetchStatus").mockResolvedValue({ services: [{ ...starting, pids: [] }] });
    expect(await verdicts("r1", EDGE)).toEqual(["OpenMetadata pass"]);
    expect((await new ReadBack(lab, own.database, "r1").skipped())?.reason).toBe(
      "Spline is not ready (starting), so its lineage stays queued.",
    );
    expect(await verdicts("r1", EDGE, { ...lab, settings: { ...lab.settings, with: ["spline"] } })).toHaveLength(2);
  });
});
