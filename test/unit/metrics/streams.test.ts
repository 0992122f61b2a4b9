import { beforeEach, expect, test } from "vitest";
import type { Folder } from "../../../src/datasets/folder.js";
import { figuresOf, Streams } from "../../../src/traffic/metrics/streams.js";

const TABLES = [
  { name: "orders", location: "good" },
  { name: "orders_quarantine", location: "bad" },
];
const ENDS = [
  { partition: 0, start: 0, end: 100 },
  { partition: 1, start: 5, end: 20 },
];

let files: Map<string, string>;
let reads: string[];
let streams: Streams;

beforeEach(() => {
  [files, reads, streams] = [new Map(), [], new Streams(folder)];
});

function folder(uri: string): Folder {
  return {
    async read(path) {
      if (files.has(`${uri}/${path}`)) reads.push(`${uri}/${path}`);
      return files.get(`${uri}/${path}`);
    },
    stamp: async (path) => files.get(`${uri}/${path}`),
    async list(path) {
      const prefix = path ? `${uri}/${path}/` : `${uri}/`;
      const inside = [...files.keys()].filter((name) => name.startsWith(prefix));
      return [...new Set(inside.map((name) => name.slice(prefix.length).split("/")[0]!))];
    },
  };
}

function plan(checkpoint: string, batch: number, offsets: object) {
  files.set(`${checkpoint}/metadata`, JSON.stringify({ id: checkpoint }));
  const lines = ["v1", JSON.stringify({ batchTimestampMs: 1000, conf: {} }), JSON.stringify({ orders: offsets })];
  files.set(`${checkpoint}/offsets/${batch}`, lines.join("\n"));
}

function commit(table: string, version: number, ...actions: object[]) {
  const all = [{ commitInfo: { timestamp: 3500 } }, ...actions].map((action) => JSON.stringify(action));
  files.set(`${table}/_delta_log/${String(version).padStart(20, "0")}.json`, all.join("\n"));
}

const add = (path: string, numRecords: number, more = {}) => ({
  add: { path, stats: JSON.stringify({ numRecords }), ...more },
});

function batch(table: string, number: number, offsets: object, rows: number) {
  const appId = `${table}/_checkpoint`;
  plan(appId, number, offsets);
  commit(table, number, { txn: { appId, version: number } }, add(`part-${number}`, rows));
  files.set(`${appId}/commits/${number}`, "v1");
}

const figures = async (folders: string[] = []) => figuresOf("orders", ENDS, await streams.read(TABLES, folders));

test("nothing is known of a topic that no stream reads", async () => {
  expect(await figures()).toEqual({ lag: null, stored: null, quarantined: null, batchSeconds: null });
});

test("lag is the slowest stream's, and a partition that it has not seen counts whole", async () => {
  batch("good", 0, { 0: 100, 1: 20 }, 110);
  batch("bad", 0, { 0: 90 }, 3);
  expect(await figures()).toEqual({ lag: 25, stored: 110, quarantined: 3, batchSeconds: 2.5 });
});

test("a batch that is planned and not committed is still lag", async () => {
  batch("good", 0, { 0: 40, 1: 20 }, 55);
  plan("good/_checkpoint", 1, { 0: 100, 1: 20 });
  expect((await figures()).lag).toBe(60);
  files.set("good/_checkpoint/commits/1", "v1");
  expect((await figures()).lag).toBe(0);
});

test("before its first commit, a stream in a run's checkpoint folder is at its starting offsets", async () => {
  plan("run/mine", 0, { 0: 100, 1: 20 });
  files.set("run/mine/sources/0/0", '\0v1\n{"orders":{"0":30,"1":5}}');
  expect(await figures(["run"])).toMatchObject({ lag: 85, stored: null });
});

test("a long log takes several readings, and no file is read twice", async () => {
  for (let number = 0; number < 500; number++) batch("good", number, { 0: number, 1: 20 }, 2);
  expect((await figures()).stored).toBeNull();
  expect((await figures()).stored).toBe(1000);
  expect((await figures()).stored).toBe(1000);
  expect(new Set(reads).size).toBe(reads.length);
});

test("rewritten files and deletion vectors are counted", async () => {
  batch("bad", 0, { 0: 100, 1: 20 }, 10);
  commit("bad", 1, add("rewritten", 8), { remove: { path: "part-0" } });
  commit("bad", 2, add("rewritten", 8, { deletionVector: { cardinality: 3 } }), { remove: { path: "rewritten" } });
  expect((await figures()).quarantined).toBe(5);
  commit("bad", 3, { add: { path: "without statistics" } });
  expect((await figures()).quarantined).toBeNull();
});

test("a table that is deleted and made again is counted anew", async () => {
  batch("good", 0, { 0: 100, 1: 20 }, 115);
  await figures();
  files.clear();
  batch("good", 0, { 0: 7, 1: 5 }, 7);
  expect(await figures()).toMatchObject({ lag: 108, stored: 7 });
});

test("a table whose old commits are cleaned up is still followed, and its rows are unknown", async () => {
  batch("good", 20, { 0: 100, 1: 20 }, 5);
  files.set("good/_delta_log/_last_checkpoint", '{"version":20,"size":22}');
  expect(await figures()).toEqual({ lag: 0, stored: null, quarantined: null, batchSeconds: 2.5 });
  files.clear();
  batch("good", 0, { 0: 7, 1: 5 }, 7);
  expect((await figures()).stored).toBe(7);
});
