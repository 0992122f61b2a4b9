import { afterAll, beforeEach, expect, test } from "vitest";
import { registerDatasets } from "../../../src/datasets/names.js";
import { composeEvent } from "../../../src/lineage/events/compose.js";
import { LIMITS } from "../../../src/lineage/limits.js";
import { LineageStore } from "../../../src/lineage/store/store.js";
import { at, columnLineage, graphOf, pairs, runEvent, schema, table } from "../../unit/lineage/sample-events.js";
import { ownDatabase } from "./own-database.js";

const own = await ownDatabase();
const store = new LineageStore(own.database, own.endpoints);
const [a, b, c] = [table("a"), table("b"), table("c")];

beforeEach(own.empty);
afterAll(own.drop);

test("keeps each event once, as it came, whatever it holds", async () => {
  const event = runEvent({
    id: `\0${"x".repeat(9000)}`,
    inputs: [table("nul\0 \ud800'")],
    outputs: [b],
    lab: { run: "\0" },
  });
  const reordered = Object.fromEntries(Object.entries(event).reverse());
  expect(await store.add([event, reordered])).toEqual({ added: 1, repeated: 1 });
  expect(await store.add([event])).toEqual({ added: 0, repeated: 1 });
  expect(await store.events()).toEqual([event]);
  expect(pairs(await store.graph())).toEqual(["db:nul\0 \ud800' > db:b"]);
});

test("adds nothing when one event is bad", async () => {
  await expect(store.add([runEvent({}), {}])).rejects.toThrow("Event 2");
  expect(await store.events()).toEqual([]);
});

test("a run sees only its own events, and takes them along when forgotten", async () => {
  await store.add([
    runEvent({ id: "1", type: "START", inputs: [a], lab: { run: "r1", submission: "s1" } }),
    runEvent({ id: "1", second: 1, outputs: [b] }),
    runEvent({ inputs: [b], outputs: [c], lab: { run: "r2", submission: "s2" } }),
  ]);
  expect(pairs(await store.graph({ run: "r1" }))).toEqual(["db:a > db:b"]);
  expect(pairs(await store.graph({ submission: "s2" }))).toEqual(["db:b > db:c"]);
  expect(await store.events({ run: "r1" })).toHaveLength(2);
  await store.forget("r1");
  expect((await store.graph()).jobRuns).toMatchObject([{ run: "r2" }]);
});

test("a topic keeps its name when Kafka's port changes, and gets a logical one from the catalog", async () => {
  const onPort = (port: number) =>
    new LineageStore(own.database, { ...own.endpoints, kafka: { brokers: [`127.0.0.1:${port}`] } });
  const read = (port: number) =>
    runEvent({ inputs: [{ namespace: `kafka://localhost:${port}`, name: "t" }], outputs: [b] });
  await onPort(1001).open();
  await store.add([read(1001), read(1002)]);
  expect(pairs(await onPort(1002).graph())).toEqual(["kafka:t > db:b"]);

  const revision = await store.revision();
  await registerDatasets(own.database, [{ run: null, name: "orders", kind: "topic", location: "t" }]);
  expect(pairs(await onPort(1002).graph())).toEqual(["orders > db:b"]);
  expect(await store.revision()).not.toBe(revision);
});

test("waits for a submission's own marker", async () => {
  await store.add([runEvent({ lab: { submission: "s" } }), runEvent({ lab: { submission: "other", marker: true } })]);
  expect(await store.waitForMarker("s", { timeoutMs: 50 })).toBe(false);
  const waiting = store.waitForMarker("s", { timeoutMs: 30_000 });
  await store.add([runEvent({ type: "OTHER", lab: { submission: "s", marker: true } })]);
  expect(await waiting).toBe(true);
});

test("an import replaces the earlier one under its label, and nothing else", async () => {
  const view = (name: string) =>
    composeEvent({ eventTime: at(0), job: table(name), inputs: [a], outputs: [table(name)] });
  await store.add([view("dropped"), view("kept")], { replacing: "one" });
  await store.add([view("other")], { replacing: "two" });
  await store.add([view("kept")], { replacing: "one" });
  expect(pairs(await store.graph())).toEqual(["db:a > db:kept", "db:a > db:other"]);
});

test("the feed gives writes and failures in order, each with its schema, and again after a late event", async () => {
  await store.add([
    runEvent({ id: "first", inputs: [a], outputs: [table("b", schema({ x: "int" }))] }),
    runEvent({ id: "running", type: "START", inputs: [a], outputs: [c] }),
    runEvent({ id: "failed", type: "FAIL", inputs: [a], outputs: [b] }),
    runEvent({ id: "second", second: 1, outputs: [table("b", schema({ y: "int" }))] }),
    runEvent({ lab: { submission: "s", marker: true } }),
  ]);
  const { cursor, items } = await store.feed(0);
  expect(items.map((item) => [item.jobRun.id, pairs(item), item.datasets.at(-1)?.columns[0]?.name])).toEqual([
    ["first", ["db:a > db:b"], "x"],
    ["failed", [], undefined],
    ["second", [], "y"],
  ]);
  expect(await store.feed(cursor)).toEqual({ cursor, items: [] });
  expect((await store.feed((await store.feed(0, 1)).cursor)).items).toHaveLength(2);

  await store.add([runEvent({ id: "second", type: "START", inputs: [c] })]);
  expect((await store.feed(cursor)).items).toMatchObject([{ edges: [{ from: "db:c" }], events: [{}, {}] }]);
});

test("a long stream leaves a bounded number of events and the same graph", async () => {
  const lab = { run: "r", submission: "s" };
  const microBatches = Array.from({ length: 400 }, (_, second) => {
    const outputs = [table("b", schema(second < 100 ? { x: "int" } : { x: "int", y: "int" }))];
    const id = `batch ${second}`;
    return [
      runEvent({ id, second, lab, type: "START" }),
      runEvent({ id, second, lab, inputs: [a], outputs, runFacets: { lakelab_plan: { plan: id } } }),
      runEvent({ id: "endless", second, type: "RUNNING", inputs: [b], outputs: [c] }),
    ];
  });
  await store.add([...microBatches.flat(), runEvent({ lab: { ...lab, marker: true } })]);
  const before = await store.graph();
  await store.trim();
  expect({ ...(await store.graph()), jobRuns: [] }).toEqual({ ...before, jobRuns: [] });
  // Two schemas with two events a batch, the endless run, and the marker.
  expect(await store.events()).toHaveLength((LIMITS.repeats + 1) * 5 + 1);
});

test("the graph is rebuilt from the raw events, at a start too if another release stored them", async () => {
  await store.add([runEvent({ inputs: [a], outputs: [b], lab: { run: "r" } })]);
  const graph = await store.graph({ run: "r" });
  const damage = "update lakelab.lineage_events set facts = '', run = null, facts_version = facts_version - $1";
  await own.database.query(damage, [0]);
  expect(await store.rebuild()).toBe(1);
  expect(await store.graph({ run: "r" })).toEqual(graph);
  await own.database.query(damage, [1]);
  await store.open();
  expect(await store.graph({ run: "r" })).toEqual(graph);
});

test("an export gives another lab the same graph, logical names included, and is no news to its own", async () => {
  const topic = { namespace: `kafka://${own.endpoints.kafka.brokers[0]}`, name: "r1.orders" };
  const lookup = { namespace: `postgres://${new URL(own.endpoints.postgres.url).host}`, name: "public.lookup" };
  const facets = columnLineage({ total: [[topic, "value.amount"]] }, [[lookup, "id", "JOIN"]]);
  await registerDatasets(own.database, [
    { run: null, name: "exported_orders", kind: "topic", location: topic.name },
    { run: null, name: "rollup", kind: "delta", location: "s3a://bucket/r1/rollup" },
  ]);
  await store.add([
    runEvent({ id: "1", type: "START", inputs: [topic] }),
    runEvent({ id: "1", second: 1, outputs: [{ namespace: "s3://bucket", name: "r1/rollup", facets }] }),
    runEvent({ type: "FAIL", inputs: [a], outputs: [topic] }),
    composeEvent({ eventTime: at(0), dataset: { ...lookup, facets: schema({ id: "int" }) } }),
  ]);
  const graph = await store.graph();
  expect(pairs(graph)).toEqual(["exported_orders > rollup", expect.stringMatching(/^postgres:\w+.public.lookup > /)]);

  const exported = await store.portableEvents();
  expect(graphOf(exported.toReversed(), { own: { addresses: new Set(), database: "other" } })).toEqual(graph);
  expect(await store.add(exported)).toEqual({ added: 0, repeated: 4 });
});

test("a stream of events that breaks off adds nothing", async () => {
  async function* batches() {
    yield [runEvent({})];
    throw new Error("cut short");
  }
  await expect(store.addAll(batches())).rejects.toThrow("cut short");
  expect(await store.events()).toEqual([]);
});

test("a job event may belong to a run", async () => {
  const job = table("view", { lakelab: { run: "r" } });
  await store.add([composeEvent({ eventTime: at(0), job, inputs: [a], outputs: [b] })]);
  expect(pairs(await store.graph({ run: "r" }))).toEqual(["db:a > db:b"]);
});
