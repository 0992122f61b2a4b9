import { afterEach, beforeEach, expect, test } from "vitest";
import { executionsOf } from "../../../src/catalogs/spline/plan.js";
import { splineSink } from "../../../src/catalogs/spline/spline-sink.js";
import { SplineStandIn } from "../../stand-ins/spline.js";
import { needsSharedFolder } from "../../support/shared-folder.js";
import { awkwardWrite, datasetsOf, lakehouseWrites, queryOf, streamWrite, viewWrite, write } from "./sample-writes.js";

let server: SplineStandIn;
beforeEach(async () => {
  server = await new SplineStandIn().start();
});
afterEach(() => server.stop());

const connect = (path = "") => splineSink.catalogs({ spline: { url: server.url + path } }, [])[0]!;

test.each([
  [["1.1", "1"], "1.1"],
  [["1.2", "1.1", "1", "2"], "1.2"],
])("offered %j, it shakes hands and then posts a plan and its event as %s", async (versions, version) => {
  server.versions = versions;
  await connect("/producer").publish(streamWrite());
  const type = `application/vnd.absa.spline.producer.v${version}+json`;
  expect(server.requests.map(({ method, path, headers }) => [method, path, headers["content-type"]])).toEqual([
    ["HEAD", "/producer/status", undefined],
    ["POST", "/producer/execution-plans", type],
    ["POST", "/producer/execution-events", type],
  ]);
});

test.each([[["1"]], [[]]])("posts nothing to a server that offers %j", async (versions) => {
  server.versions = versions;
  await expect(connect().publish(streamWrite())).rejects.toThrow("and the lab speaks 1.1 and 1.2");
  expect(server.requests).toHaveLength(1);
});

test.each([true, false])("compresses a large plan only if the server takes gzip (%s)", async (acceptsGzip) => {
  server.acceptsGzip = acceptsGzip;
  await connect().publish(awkwardWrite());
  expect(server.requests[1]!.headers["content-encoding"]).toBe(acceptsGzip ? "gzip" : undefined);
});

test("every edge and mapping can be read back, and join keys are no inputs", async () => {
  const catalog = connect();
  for (const each of [...lakehouseWrites(), viewWrite(), awkwardWrite()]) {
    await catalog.publish(each);
    for (const [index, { columns }] of each.edges.entries()) {
      expect(await catalog.readEdge(queryOf(each, index))).toEqual(columns);
    }
  }
  const { plan } = executionsOf(lakehouseWrites()[1]!)[0]!;
  const key = plan.attributes.find(({ name }) => name === "id")!;
  expect(plan.operations.other[0]!.params).toEqual({ join: [{ __attrId: key.id }] });
});

test("takes no other run's, job's or source's edge for the one asked", async () => {
  const [catalog, query] = [connect(), queryOf(streamWrite())];
  await catalog.publish(streamWrite());
  for (const other of [{ run: "r2" }, { job: "other" }, { from: datasetsOf().lookup }]) {
    expect(await catalog.readEdge({ ...query, ...other })).toBeUndefined();
  }
});

test("a plan's id comes from its content, so runs and micro-batches share it and repeats are harmless", async () => {
  const writes = [streamWrite(), streamWrite({ second: 11 }), streamWrite({ run: "r2", second: 20 })];
  for (const each of [...writes, ...writes]) await connect().publish(each);
  expect([server.plans.size, server.events.size]).toEqual([1, 3]);
  await connect().publish(streamWrite({}, { id: "long" }));
  expect(server.plans.size).toBe(2);
});

test("an overwrite is no append, and a failed run is no write", async () => {
  const { topic, raw } = datasetsOf();
  const overwrite = { ...streamWrite(), overwritten: [raw.name] };
  expect(
    await splineSink.export([streamWrite(), overwrite, write([topic, raw], [], { state: "failed" })]),
  ).toMatchObject([
    { plan: { operations: { write: { append: true } } }, event: { extra: { appId: "r1" } } },
    { plan: { operations: { write: { append: false } } } },
  ]);
});

test("the stand-in holds every request against the published schemas", async (context) => {
  needsSharedFolder(context);
  const { systemInfo, ...plan } = executionsOf(streamWrite())[0]!.plan;
  const response = await fetch(`${server.url}/producer/execution-plans`, {
    method: "POST",
    headers: { "content-type": "application/vnd.absa.spline.producer.v1.1+json" },
    body: JSON.stringify(plan),
  });
  expect(await response.text()).toContain("must have required property 'systemInfo'");
});

test.each([
  ["a%40b", "a@b"],
  ["100%", "100%"],
])("the password %s in its URL goes to the proxy as %s", async (written, sent) => {
  const url = server.url.replace("//", `//me:${written}@`);
  await splineSink.catalogs({ spline: { url } }, [])[0]!.check();
  expect(server.requests[0]!.headers.authorization).toBe(`Basic ${btoa(`me:${sent}`)}`);
});
