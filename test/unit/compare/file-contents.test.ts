import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { copyFileContents } from "../../../src/compare/file-contents.js";
import type { S3Endpoint } from "../../../src/lab/endpoints.js";
import { tempDir } from "../../support/temp.js";
import { openReader } from "../scenario/duckdb-alone.js";

async function contentsOf(files: Record<string, string | Buffer>) {
  const folder = tempDir();
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), content);
  }
  const { select, checkpoints } = await copyFileContents({} as S3Endpoint, folder, join(tempDir(), "files.jsonl"));
  const { rows } = await (await openReader()).query(select);
  return { checkpoints, contents: Object.fromEntries(rows) };
}

test("every file counts but Hadoop's markers, and bytes count by their checksum", async () => {
  const { contents } = await contentsOf({
    "part-00000-0a1b2c3d-0000-4000-8000-0123456789ab-c000.txt": "a\n",
    "_manifest/ready": "",
    "image.png": Buffer.from([0x89, 0]),
    _SUCCESS: "",
    "._SUCCESS.crc": "x",
  });
  expect(contents).toEqual({
    "part-00000-c000.txt": "a\n",
    "_manifest/ready": "",
    "image.png": expect.stringMatching(/^2 bytes with the SHA-256 [0-9a-f]{64}$/),
  });
});

test("a checkpoint is known by its structure, and hides no file beside it", async () => {
  const checkpoint = { "q/metadata": '{"id":"7"}', "q/offsets/0": "v1", "q/commits/0": "v1", "q/state/0/1.delta": "x" };
  expect(await contentsOf({ ...checkpoint, "q/out.xml": "<a/>" })).toEqual({
    checkpoints: 1,
    contents: { "q/out.xml": "<a/>" },
  });
  const lookalike = { "checkpoint/metadata": '{"id":"7","rows":3}', "checkpoint/offsets/0": "12" };
  expect(await contentsOf(lookalike)).toEqual({ checkpoints: 0, contents: lookalike });
});
