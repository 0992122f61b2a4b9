import { randomUUID } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { execa } from "execa";
import { afterAll, beforeAll, expect, test } from "vitest";
import { packagePath } from "../../../src/base/package-root.js";
import { postgresPool } from "../../../src/lab/clients.js";
import { LIMITS } from "../../../src/lineage/limits.js";
import { LineageStore } from "../../../src/lineage/store/store.js";
import { labCli, sharedLab } from "../../support/lab.js";
import { devPython } from "../../support/python.js";
import { tempDir } from "../../support/temp.js";
import { columnLineage, pairs, runEvent, table } from "../../unit/lineage/sample-events.js";

const { endpoints } = await sharedLab();
const database = postgresPool(endpoints.postgres);
const store = new LineageStore(database, endpoints);
const cwd = tempDir();
const run = `test-${randomUUID()}`;
const lineage = (...args: string[]) => labCli(["lineage", ...args], { cwd });

function write(from: string, to: string, column: string, second = 0) {
  const outputs = [table(to, columnLineage({ total: [[table(from), column]] }))];
  return runEvent({ second, inputs: [table(from)], outputs, lab: { run } });
}

function save(name: string, ...values: unknown[]) {
  writeFileSync(join(cwd, name), values.map((value) => JSON.stringify(value)).join("\n"));
  return name;
}

beforeAll(async () => {
  const first = write("orders", "daily", "amount");
  const { stdout } = await lineage("import", save("first.jsonl", write("daily", "yearly", "total"), first, first));
  expect(stdout).toBe("Read 3 events from 1 file: 2 new, 1 known already.");
});

afterAll(async () => {
  await database.query("delete from lakelab.lineage_events where strpos(body, $1) > 0", [run]);
  await database.end();
});

test("show draws a column's path, and impact lists it", async () => {
  expect((await lineage("show", "daily.total", "--run", run)).stdout).toMatch(/amount → total.*total → total/s);
  expect(JSON.parse((await lineage("impact", "orders.amount", "--run", run, "--json")).stdout)).toMatchObject([
    { dataset: "db:daily", column: "total", depth: 1 },
    { dataset: "db:yearly", column: "total", depth: 2 },
  ]);
});

test("a mistyped column or run is bad usage, not an empty answer", async () => {
  const column = await lineage("impact", "orders.amont", "--run", run);
  expect(column).toMatchObject({ exitCode: 2, stderr: expect.stringContaining("amount") });
  expect(await lineage("show", "--run", "nope")).toMatchObject({ exitCode: 2, stdout: "" });
});

test("an import with one bad event stores nothing", async () => {
  const result = await lineage("import", save("bad.jsonl", write("x", "y", "z"), { eventTime: "soon" }));
  expect(result).toMatchObject({ exitCode: 2, stderr: expect.stringContaining("bad.jsonl, line 2") });
  expect(await store.events({ run })).toHaveLength(2);
});

test("exports diagrams, and events that import knows again", async () => {
  const exported = async (format: string) => String((await lineage("export", "--format", format, "--run", run)).stdout);
  expect(await exported("mermaid")).toContain('d1 -->|"job"| d0');
  expect(await exported("dot")).toContain('d1 -> d0 [label="job"');
  writeFileSync(join(cwd, "again.jsonl"), await exported("openlineage"));
  expect(JSON.parse((await lineage("import", "again.jsonl", "--json")).stdout)).toMatchObject({ events: 2, added: 0 });
});

test("diff exits 0 against the saved graph, and 1 once a mapping changed", async () => {
  writeFileSync(join(cwd, "saved.json"), (await lineage("export", "--run", run)).stdout);
  expect((await lineage("diff", "saved.json", "--run", run)).exitCode).toBe(0);
  await store.add([write("orders", "daily", "fee", 1)]);
  expect(await lineage("diff", "saved.json", "--run", run)).toMatchObject({
    exitCode: 1,
    stdout: "~ db:orders → db:daily\n    - amount → total\n    + fee → total",
  });
});

test("takes openlineage-python's events over HTTP, and the same from its files", async () => {
  const folder = tempDir();
  await execa(devPython(), [
    packagePath("test/integration/lineage/emit_with_client.py"),
    endpoints.lab.url,
    folder,
    run,
  ]);
  const own = async () => {
    const { datasets, edges } = await store.graph();
    return {
      datasets: datasets.filter(({ name }) => name.startsWith(run)),
      edges: edges.filter(({ from }) => from.startsWith(run)),
    };
  };
  await expect.poll(async () => (await own()).datasets[0]?.columns, { timeout: 30_000 }).toHaveLength(1);
  const graph = await own();
  expect(pairs(graph)).toEqual([`${run}:orders > ${run}:totals`, `${run}:totals > ${run}:report`]);
  expect(graph.edges[0]?.columns).toEqual([{ from: "amount", to: "total" }]);
  expect(JSON.parse((await lineage("import", folder, "--json")).stdout)).toMatchObject({ events: 5, added: 0 });
});

test.each([
  [413, "unpacks to more than 32 MiB", gzipSync(Buffer.alloc(LIMITS.requestBytes + 1, " ")), "gzip"],
  [400, "nested more than 100", `{"a":${"[".repeat(50_000)}${"]".repeat(50_000)}}`, "identity"],
  [400, "not gzip", "{}", "gzip"],
  [400, "not JSON", "{", "identity"],
  [400, "eventTime", "{}", "identity"],
  [415, "gzip", "{}", "br"],
])("the route answers %i: %s", async (status, cause, body, encoding) => {
  const headers = { "content-encoding": encoding, "content-type": "application/json" };
  const response = await fetch(`${endpoints.lab.url}/api/v1/lineage`, { method: "POST", body, headers });
  expect([response.status, await response.text()]).toEqual([status, expect.stringContaining(cause)]);
});
