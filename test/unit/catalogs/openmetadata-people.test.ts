import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import fc from "fast-check";
import { afterEach, beforeEach, describe, expect, onTestFinished, test } from "vitest";
import { OpenMetadataClient } from "../../../src/catalogs/openmetadata/client.js";
import { showsRun } from "../../../src/catalogs/openmetadata/edge-details.js";
import { openMetadataSink } from "../../../src/catalogs/openmetadata/openmetadata-sink.js";
import { patchBetween } from "../../../src/catalogs/openmetadata/patch.js";
import type { Catalog, Write } from "../../../src/catalogs/sink.js";
import { OpenMetadataStandIn } from "../../stand-ins/openmetadata.js";
import { applyPatch, escapeHtml } from "../../stand-ins/openmetadata-rules.js";
import type { Json } from "../../stand-ins/stand-in.js";
import { edge, graphOf, runEvent, schema } from "../lineage/sample-events.js";
import { dataset, lakehouseWrites, queryOf, streamWrite, write } from "./sample-writes.js";

const WIDER = { id: "string", amount: "decimal(12,2)", channel: "string" };
let server: OpenMetadataStandIn;
let catalog: Catalog;

beforeEach(async () => {
  server = await new OpenMetadataStandIn().start();
  catalog = openMetadataSink.catalogs({ openmetadata: { url: server.url, login: server.login } }, [])[0]!;
});
afterEach(() => server.stop());

async function publish(...writes: Write[]) {
  for (const each of writes) await catalog.publish(each);
}

const raw = () => server.entity("table", "lakelab-delta.raw-data-bucket.default.raw");
const topic = () => server.entity("topic", "lakelab-kafka.orders");
const sent = (method: string, ending: string) =>
  server.requests.filter((request) => request.method === method && request.path.endsWith(ending));
const postgres = (name: string, columns: Record<string, string>) =>
  dataset(`postgres:main_db.public.${name}`, "postgres", ["postgres://localhost", `main_db.public.${name}`], columns);
const copy = (from: Json, to: Json, mappings: string, options = {}) =>
  write([from, to], [edge(from.name, to.name, mappings)], options);
const table = (name: string) => server.entity("table", `lakelab-postgres.main_db.public.${name}`);

describe("what people wrote", () => {
  test("about a table and a topic outlasts a new column", async () => {
    await publish(streamWrite());
    const ofTable = {
      description: "Ann's `raw` rows",
      owners: [{ id: "ann", inherited: true }],
      tableConstraints: [{ constraintType: "PRIMARY_KEY", columns: ["id"] }],
      ...{ retentionPeriod: "P30D", dataProducts: [{ id: "p" }], certification: { tagLabel: "Gold" } },
    };
    Object.assign(raw(), structuredClone(ofTable));
    raw().columns[0].constraint = "NOT_NULL";
    Object.assign(topic(), { replicationFactor: 3, partitions: 6 });
    Object.assign(topic().messageSchema, { schemaType: "JSON", schemaText: "{}" });

    await publish(streamWrite({ second: 20 }, WIDER));
    expect(raw()).toMatchObject({ ...ofTable, columns: [{ constraint: "NOT_NULL" }, {}, { name: "channel" }] });
    expect(topic()).toMatchObject({
      replicationFactor: 3,
      partitions: 6,
      messageSchema: { schemaType: "JSON", schemaText: "{}" },
    });
    expect(topic().messageSchema.schemaFields[0].children.at(-1).name).toBe("channel");
    expect(sent("PUT", "/tables")).toHaveLength(1);
  });

  test("about a model outlasts the next run, which moves it", async () => {
    await publish(...lakehouseWrites());
    const model = () => server.entity("mlmodel", "lakelab-models.model");
    Object.assign(model(), { algorithm: "forest", target: "is_fraud" });
    model().mlStore.imageRepository = "images";
    await publish(...lakehouseWrites("r2", 20));
    expect(model()).toMatchObject({
      ...{ algorithm: "forest", target: "is_fraud" },
      mlStore: { imageRepository: "images", storage: "s3://ml-features-bucket/r2/model" },
    });
  });

  test.each(["table", "service"])("comes back with a soft-deleted %s", async (which) => {
    await publish(streamWrite());
    const service = () => server.entity("databaseService", "lakelab-delta");
    for (const each of [service(), raw(), raw().columns[0]]) each.description = "kept";
    server.setDeleted(which === "table" ? raw() : service(), true);
    expect(await catalog.readEdge(queryOf(streamWrite()))).toBeUndefined();
    await publish(streamWrite({ second: 20 }, WIDER));
    expect([service(), raw(), raw().columns[0]].map(({ description }) => description)).toEqual([
      "kept",
      "kept",
      "kept",
    ]);
    expect([service().deleted ?? false, raw().deleted, raw().columns.length]).toEqual([false, false, 3]);
  });

  test("keeps a column that a write lacks, where an undescribed one goes", async () => {
    await publish(streamWrite({}, { ...WIDER, note: "string" }));
    raw().columns[2].description = "Web or shop";
    await publish(streamWrite({ second: 20 }, { id: "string" }));
    expect(raw().columns).toMatchObject([{ name: "id" }, { name: "channel", description: "Web or shop" }]);
  });

  test("about an edge that they drew stays", async () => {
    const parsed = { ...copy(postgres("a", { x: "int" }), postgres("b", { x: "int" }), "x>x") };
    await publish(parsed);
    Object.assign(server.edge(table("a"), table("b")), { source: "Manual", sqlQuery: "-- by Ann" });
    await publish({ ...parsed, edges: [{ ...parsed.edges[0]!, sql: "insert" }] });
    expect(server.edge(table("a"), table("b"))).toMatchObject({ source: "Manual", sqlQuery: "-- by Ann" });
  });
});

test("another spelling of a type, or an insert of some columns, changes no table and loses no mapping", async () => {
  const [source, report] = [postgres("source", { r: "text" }), postgres("report", { region: "text" })];
  const bySpark = postgres("totals", { region: "string", n: "integer", at: "timestamp" });
  await publish(copy(bySpark, report, "region>region"));
  await publish(copy(source, postgres("totals", { region: "text", n: "int" }), "r>region", { second: 20 }));
  expect(table("totals").version).toBe(0.1);
  expect(server.edge(table("totals"), table("report")).columnsLineage).toHaveLength(1);
});

test("a dot in a table's or a column's name separates nothing", async () => {
  const columns = { a: "int", "a.b": "int", "c.d": "text" };
  const output = { namespace: "postgres://localhost", name: 'public."odd.name 1"', facets: schema(columns) };
  const [odd] = graphOf([runEvent({ outputs: [output] })]).datasets;
  const written = copy(postgres("from", { x: "int" }), odd, "x>a.b");
  await publish(written);
  expect(table('"odd.name 1"').columns).toMatchObject([{ dataType: "INT" }, { name: "a.b" }, { name: "c.d" }]);
  expect(await catalog.readEdge(queryOf(written))).toEqual([{ from: "x", to: "a.b" }]);
});

test("an append adds to a job's mappings, and an overwrite replaces them", async () => {
  const [a, b] = [postgres("a", { x: "int", y: "int" }), postgres("b", { z: "int" })];
  const sources = () => server.edge(table("a"), table("b")).columnsLineage.flatMap((each: Json) => each.fromColumns);
  await publish(copy(a, b, "x>z"), copy(a, b, "y>z", { run: "r2" }));
  expect(sources()).toHaveLength(2);
  await publish({ ...copy(a, b, "x>z", { run: "r3" }), overwritten: [b.name] });
  expect(sources()).toEqual(["lakelab-postgres.main_db.public.a.x"]);
});

test("a run is marked in letters that no server escapes, and an earlier release's mark is still read", async () => {
  const job = "Ann's `job`";
  await publish(streamWrite({ job }));
  const { description } = server.edge(topic(), raw());
  expect([escapeHtml(description), showsRun({ description }, "r1", job)]).toEqual([description, true]);
  expect(showsRun({ description: escapeHtml("- Lakelab run `r0`, job `j`") }, "r0", "j")).toBe(true);
  expect(showsRun({ description }, "r1", "Ann s job")).toBe(false);
});

test("an old server gets the edges, and a status without the keys that it refuses", async () => {
  server.isOld = true;
  await publish(streamWrite());
  expect([server.edges.size, server.statuses.size]).toEqual([1, 1]);
});

test("an edge that timed out is read before it is sent again", async () => {
  const impatient = streamWrite({ settings: { timeout: "2" } });
  let finish = () => {};
  server.edgeDelay = () => new Promise<void>((resolve) => (finish = resolve));
  await expect(publish(impatient)).rejects.toThrow("did not answer");
  finish();
  await publish(impatient);
  expect([sent("PUT", "/lineage").length, server.edges.size, server.statuses.size]).toEqual([1, 1, 1]);
});

test("a refused password is sent once, so the account stays open", async () => {
  const refusalsFolder = mkdtempSync(join(tmpdir(), "logins-"));
  onTestFinished(() => rmSync(refusalsFolder, { recursive: true, force: true }));
  const check = (password: string) =>
    new OpenMetadataClient(
      { url: server.url, login: { ...server.login, password }, givenBy: "lab", refusalsFolder },
      {},
    ).check();
  for (let round = 0; round < 4; round++) await expect(check("old")).rejects.toThrow("refused the login");
  expect(server.failedLogins).toBe(1);
  rmSync(refusalsFolder, { recursive: true });
  await expect(check("old")).rejects.toThrow("refused the login");
  expect([server.failedLogins, await check(server.login.password)]).toEqual([2, "OpenMetadata stand-in"]);
});

test("a patch turns any list of columns into any other", () => {
  const names = [..."abcdefghijkl"];
  const list = <Item>(item: (name: string) => fc.Arbitrary<Item>) =>
    fc.subarray(names).chain((chosen) => fc.tuple(...chosen.map(item)));
  const leaf = (name: string) => fc.record({ name: fc.constant(name), size: fc.nat(1) }, { requiredKeys: ["name"] });
  const entity = fc.record({ columns: list((name) => list(leaf).map((children) => ({ name, children }))) });
  const sorted = (fields: Json[]): Json[] =>
    fields
      .map((field) => ({ ...field, children: sorted(field.children ?? []) }))
      .sort((a, b) => a.name.localeCompare(b.name));
  fc.assert(
    fc.property(entity, entity, (before, after) => {
      expect(sorted(applyPatch(before, patchBetween(before, after)).columns)).toEqual(sorted(after.columns));
    }),
    { seed: 18 },
  );
});

test("a table's real definition is not replaced by the lab's list of its columns", async () => {
  const described = (sql: string, second: number) =>
    copy(postgres("a", { x: "int" }), { ...postgres("b", { x: "int" }), sql }, "x>x", { second });
  const [first, second] = ["int", "bigint"].map((type) => `CREATE TABLE b (\n  x ${type}\n)`);
  await publish(described(first!, 10), described(second!, 20));
  expect(table("b").schemaDefinition).toBe(second);
  table("b").schemaDefinition = "CREATE TABLE b (\n  x int PRIMARY KEY\n)";
  await publish(described(first!, 30));
  expect(table("b").schemaDefinition).toContain("PRIMARY KEY");
});
