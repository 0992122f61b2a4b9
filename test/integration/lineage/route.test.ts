import { mkdirSync, readdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import fastify from "fastify";
import { afterAll, afterEach, expect, test } from "vitest";
import { LineageStore } from "../../../src/lineage/store/store.js";
import type { ServerContext } from "../../../src/server/context.js";
import lineageRoutes from "../../../src/server/routes/lineage.js";
import { tempDir } from "../../support/temp.js";
import { pairs, runEvent, table } from "../../unit/lineage/sample-events.js";
import { ownDatabase } from "./own-database.js";

const own = await ownDatabase();
const store = new LineageStore(own.database, own.endpoints);
const spool = tempDir();
const stopping = new AbortController();
const write = (from: string, to: string) => runEvent({ inputs: [table(from)], outputs: [table(to)] });
const storedPairs = async () => pairs(await store.graph());
const spooled = () => readdirSync(spool).filter((name) => name.endsWith(".jsonl"));
const patiently = { timeout: 30_000, interval: 25 };

function spoolFile(name: string, text: string) {
  writeFileSync(join(spool, `.${name}`), text);
  renameSync(join(spool, `.${name}`), join(spool, name));
}

spoolFile("0-from-an-earlier-start.jsonl", JSON.stringify(write("earlier", "start")));
const lab = { home: { spool }, endpoints: own.endpoints };
const context = { lab, database: own.database, whenReady: Promise.resolve(), stopping: stopping.signal };
const app = await fastify().register(lineageRoutes, context as ServerContext);
const post = (payload: object) => app.inject({ method: "POST", url: "/api/v1/lineage", payload });

afterEach(own.empty);
afterAll(async () => {
  stopping.abort();
  await app.close();
  await own.drop();
});

test("what an earlier start left in the spool is delivered", async () => {
  await expect.poll(storedPairs, patiently).toEqual(["db:earlier > db:start"]);
});

test("events that arrive while Postgres is away are acknowledged from disk and stored later", async () => {
  await own.setReachable(false);
  try {
    expect((await post([write("a", "b"), write("b", "c")])).statusCode).toBe(200);
    expect(spooled()).toHaveLength(1);
  } finally {
    await own.setReachable(true);
  }
  await expect.poll(storedPairs, patiently).toEqual(["db:a > db:b", "db:b > db:c"]);
  await expect.poll(spooled, patiently).toEqual([]);
});

test("a wait for a job's marker outlasts Postgres being away, and past its deadline is an error, not a no", async () => {
  await own.setReachable(false);
  const waiting = store.waitForMarker("s", { timeoutMs: patiently.timeout });
  try {
    await post(runEvent({ type: "OTHER", lab: { submission: "s", marker: true } }));
    await expect(store.waitForMarker("s", { timeoutMs: 50 })).rejects.toThrow("not currently accepting connections");
  } finally {
    await own.setReachable(true);
  }
  expect(await waiting).toBe(true);
});

test("a bad spool file is set aside with its reason, and holds up neither its good lines nor later files", async () => {
  writeFileSync(join(spool, ".unfinished.jsonl"), "{");
  mkdirSync(join(spool, "1-a-folder.jsonl"));
  spoolFile("2-bad.jsonl", `{"cut\n${JSON.stringify(write("a", "b"))}\n{}\n`);
  spoolFile("3-good.jsonl", `${JSON.stringify(write("b", "c"))}\n`);
  await expect.poll(spooled, patiently).toEqual([".unfinished.jsonl"]);
  expect(await storedPairs()).toEqual(["db:a > db:b", "db:b > db:c"]);
  expect(readFileSync(join(spool, "rejected", "2-bad.jsonl.txt"), "utf8")).toMatch(
    /Line 1 is not JSON.\nLine 3 .*eventTime/,
  );
  expect(readFileSync(join(spool, "rejected", "2-bad.jsonl"), "utf8")).toContain('{"cut');
});

test("the drain trims a stream's repeats as they come", async () => {
  const payload = gzipSync(JSON.stringify(Array.from({ length: 300 }, () => write("a", "b"))));
  await app.inject({ method: "POST", url: "/api/v1/lineage/batch", payload, headers: { "content-encoding": "gzip" } });
  await expect.poll(async () => (await store.events()).length, patiently).toBe(51);
});

test("the graph route answers 304 until something changes", async () => {
  const get = (etag = "") => app.inject({ url: "/api/v1/lineage/graph?run=r", headers: { "if-none-match": etag } });
  const etag = String((await get()).headers.etag);
  expect((await get(etag)).statusCode).toBe(304);
  await store.add([write("x", "y"), runEvent({ inputs: [table("a")], outputs: [table("b")], lab: { run: "r" } })]);
  expect(pairs((await get(etag)).json())).toEqual(["db:a > db:b"]);
});
