import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { Command } from "commander";
import { afterEach, expect, test, vi } from "vitest";
import { register } from "../../../src/cli/commands/lineage.js";
import { withStore } from "../../../src/cli/lineage/with-store.js";
import { note, print, printJson } from "../../../src/cli/output.js";
import type { LineageEvent } from "../../../src/lineage/events/event.js";
import { importWarehouse } from "../../../src/warehouse/import.js";
import { tempDir } from "../../support/temp.js";
import { runEvent, table } from "../lineage/sample-events.js";
import { IMPORTED } from "./sample-import.js";

vi.mock("../../../src/cli/output.js");
vi.mock("../../../src/cli/lineage/with-store.js");
vi.mock("../../../src/warehouse/import.js");
afterEach(() => void vi.resetAllMocks());

const event = runEvent({ outputs: [table("orders")] });
const BOTH = { "metadata/objects.parquet": "PAR1", "events/run.jsonl": JSON.stringify(event) };

function folderOf(files: Record<string, string>) {
  const folder = tempDir();
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

/** Gives the events that reached the store. */
async function runImport(...args: string[]) {
  const stored: LineageEvent[] = [];
  const addAll = async (batches: AsyncIterable<LineageEvent[]>) => {
    for await (const batch of batches) stored.push(...batch);
    return { added: stored.length, repeated: 0 };
  };
  vi.mocked(withStore).mockImplementation((_command, work) => work({ store: { addAll } } as never));
  vi.mocked(importWarehouse).mockResolvedValue(IMPORTED);
  const program = new Command().option("--json");
  register(program);
  await program.parseAsync(["lineage", "import", ...args], { from: "user" });
  return stored;
}

const metadataPaths = () => vi.mocked(importWarehouse).mock.calls.map(([, , { paths }]) => paths);

test("a folder with Parquet and events gives both, on one lab", async () => {
  const folder = folderOf(BOTH);
  expect(await runImport(folder)).toEqual([event]);
  expect(metadataPaths()).toEqual([[folder]]);
  expect(vi.mocked(print).mock.calls.join("\n")).toMatch(/^Imported dwh: 1 table.*\nRead 1 event from 1 file/s);
  expect(withStore).toHaveBeenCalledOnce();
});

test.each([
  ["metadata", "events"],
  ["metadata/objects.parquet", "events/run.jsonl"],
])("%s and %s each go to their own reader, and into one JSON document", async (...names) => {
  const folder = folderOf(BOTH);
  const [metadata = "", events = ""] = names.map((name) => join(folder, name));
  expect(await runImport(metadata, events, "--json")).toEqual([event]);
  expect(metadataPaths()).toEqual([[metadata]]);
  expect(printJson).toHaveBeenCalledExactlyOnceWith({ ...IMPORTED, files: 1, events: 1, added: 1, repeated: 0 });
});

test("other JSON beside the Parquet is named as skipped", async () => {
  await runImport(folderOf({ "objects.parquet": "PAR1", "export.json": '{"rows": 3}' }), "--json");
  expect(note).toHaveBeenCalledExactlyOnceWith(expect.stringMatching(/^Skipped .*export\.json/));
  expect(printJson).toHaveBeenCalledExactlyOnceWith(IMPORTED);
});

test("events alone are no warehouse, and a folder with neither is refused", async () => {
  expect(await runImport(join(folderOf(BOTH), "events"), "--json")).toEqual([event]);
  expect(printJson).toHaveBeenCalledExactlyOnceWith({ files: 1, events: 1, added: 1, repeated: 0 });
  await expect(runImport(tempDir())).rejects.toMatchObject({ code: "no-events" });
  expect(importWarehouse).not.toHaveBeenCalled();
});

test("a bad event stops the import before the metadata is stored", async () => {
  const folder = folderOf({ ...BOTH, "bad.jsonl": '{"eventTime": "soon"}' });
  await expect(runImport(folder)).rejects.toThrow("bad.jsonl, line 1");
  expect(withStore).not.toHaveBeenCalled();
});

test.each([
  [{ "views/a.sql": "select 1", "README.md": "" }],
  [{ "target/manifest.json": '{"metadata": {"dbt_schema_version": "/dbt/manifest/v12.json"}}', "broken.json": "{" }],
])("%j is a warehouse", async (files) => {
  const folder = folderOf(files);
  expect([await runImport(folder), metadataPaths()]).toEqual([[], [[folder]]]);
});
