import { mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { beforeEach, describe, expect, test } from "vitest";
import { openEventFiles } from "../../../src/lineage/files/event-files.js";
import { readSavedEdges, toSavedGraph } from "../../../src/lineage/files/saved-graph.js";
import { needsSharedFolder, sharedPath } from "../../support/shared-folder.js";
import { tempDir } from "../../support/temp.js";
import { graphOf, LAKEHOUSE, pairs, runEvent, table } from "./sample-events.js";

const events = [runEvent({ outputs: [table("Köln")] }), runEvent({ outputs: [table("b")] })];
const [first, second] = events.map((event) => JSON.stringify(event));

function saved(content: string | Buffer, name = "events.json", folder = tempDir()) {
  const path = join(folder, name);
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, content);
  return path;
}

async function read(...paths: string[]) {
  const found = [];
  for await (const batch of (await openEventFiles(paths)).batches()) found.push(...batch);
  return found;
}

test.each([
  ["JSON Lines with CRLF and empty lines", `${first}\r\n\r\n${second}\r\n`],
  ["an indented array after a byte-order mark", `\uFEFF${JSON.stringify(events, null, 2)}`],
  ["a list under events", JSON.stringify({ events, totalCount: 2 })],
  ["UTF-16", Buffer.from(`\uFEFF${first}\n${second}`, "utf16le")],
  ["windows-1252", Buffer.from(`${first}\n${second}`, "latin1")],
])("reads %s", async (_form, content) => {
  expect(await read(saved(content))).toEqual(events);
});

test.each([
  [`${first}\n{"eventTime": "2025`, "events.json, line 2: the record is not valid JSON"],
  [`${first}\n\n{"eventTime": "soon"}`, "events.json, line 3: the event is not valid OpenLineage: eventTime"],
  [`{"events": [${first}, 7]}`, "line 1, events[1]: the event is not valid"],
  [`{"a": ${"[".repeat(100_000)}`, "nested more than 100 levels"],
  [JSON.stringify(toSavedGraph(LAKEHOUSE)), "is a saved graph"],
])("refusal %# comes before any event is used, and names the place", async (content, message) => {
  await expect(openEventFiles([saved(content)])).rejects.toThrow(message);
});

test("an event in a file has the size limit of a request", async () => {
  const path = saved(JSON.stringify({ ...events[0], padding: "x".repeat(32 * 2 ** 20) }));
  await expect(openEventFiles([path])).rejects.toThrow("larger than the limit of 33,554,432 bytes");
});

test("a folder is read at any depth, without hidden files and other JSON, even if a link leads back", async () => {
  const folder = tempDir();
  saved(`${first}`, "a/b/1.JSON", folder);
  saved(`${second}`, "z.ndjson", folder);
  for (const name of ["._z.ndjson", "notes.txt"]) saved("not JSON", name, folder);
  const other = saved('{"name": "settings"}', "settings.json", folder);
  symlinkSync(folder, join(folder, "a", "loop"));
  expect(await read(folder)).toEqual(events);
  expect(await openEventFiles([folder])).toMatchObject({ files: 2, notes: [expect.stringContaining(other)] });

  saved(`{}\n${first}`, "damaged.jsonl", folder);
  await expect(openEventFiles([folder])).rejects.toThrow("damaged.jsonl, line 1");
});

test("a saved graph is read back, from UTF-16 too, and anything else is refused", async () => {
  const text = JSON.stringify(toSavedGraph(LAKEHOUSE), null, 2);
  const edges = LAKEHOUSE.edges.map(({ from, to, columns, indirect }) => ({ from, to, columns, indirect }));
  expect(await readSavedEdges(saved(Buffer.from(`\uFEFF${text}`, "utf16le")))).toEqual(edges);
  await expect(readSavedEdges(saved(""))).rejects.toThrow("it is empty");
  await expect(readSavedEdges(saved('{"edges": [{"from": "a"}]}'))).rejects.toThrow("edges[0].to is missing");
  await expect(readSavedEdges(saved(`${first}\n${second}`))).rejects.toThrow("several objects");
});

describe("OpenLineage's own samples", () => {
  beforeEach(needsSharedFolder);
  const folder = sharedPath("contracts", "openlineage");

  test("give their edges and columns, in any order and repeated", async () => {
    const samples = await read(folder);
    const graph = graphOf(samples);
    const warehouse = "hdfs://dataproc-producer-test-m/user/hive/warehouse";
    expect(pairs(graph)).toEqual([
      "bigquery:test.table.input > bigquery:test.table.output",
      "file:/tmp/cll_test/cll_source1 > file:/tmp/cll_test/tbl1",
      "file:/tmp/cll_test/cll_source2 > file:/tmp/cll_test/tbl1",
      `${warehouse}/t1 > ${warehouse}/t2`,
    ]);
    expect(graph.edges[1]?.columns).toContainEqual({ from: "a", to: "ident" });
    expect(graph.edges[2]?.indirect).toContainEqual({ from: "a", role: "join" });
    expect(graphOf([...samples.toReversed(), ...samples])).toEqual(graph);
  });

  test("are all kept", async () => {
    const files = readdirSync(join(folder, "events", "CLL")).sort();
    const kept = await read(join(folder, "events", "CLL"));
    expect(kept).toEqual(files.map((name) => JSON.parse(readFileSync(join(folder, "events", "CLL", name), "utf8"))));
  });
});
