import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { folderForMarker } from "../../../src/spark/pending-writes.js";
import { tempDir } from "../../support/temp.js";

it("holds back the marker of a job with an unsettled write, and no other job's", async () => {
  const spool = join(tempDir(), "spool");
  expect(await folderForMarker(spool, "killed")).toBe(spool);
  mkdirSync(`${spool}-pending/spark`, { recursive: true });
  writeFileSync(`${spool}-pending/spark/write.json`, JSON.stringify({ events: [{ submission: "killed" }] }));
  expect(await folderForMarker(spool, "killed")).toBe(`${spool}-pending/.markers`);
  expect(await folderForMarker(spool, "kill")).toBe(spool);
});
