import { readdirSync } from "node:fs";
import fastify from "fastify";
import { expect, onTestFinished, test, vi } from "vitest";
import type { ServerContext } from "../../../src/server/context.js";
import uploads from "../../../src/server/routes/uploads.js";
import { importWarehouse } from "../../../src/warehouse/import.js";
import type { Upload } from "../../../src/warehouse/uploads.js";
import { tempDir } from "../../support/temp.js";
import { IMPORTED } from "./sample-import.js";

vi.mock("../../../src/warehouse/import.js");

/** Uploads empty files of these names, and waits for the import. */
async function upload(...names: string[]) {
  const temp = tempDir();
  const app = fastify().register(uploads, { lab: { home: { temp } } } as ServerContext);
  onTestFinished(() => app.close());
  let received: unknown[] = [];
  vi.mocked(importWarehouse).mockImplementation(async (_lab, _database, { paths }) => {
    received = paths.flatMap((folder) => readdirSync(folder, { recursive: true }).sort());
    return IMPORTED;
  });

  const part = (name: string) =>
    `--x\r\nContent-Disposition: form-data; name="files"; filename*=UTF-8''${encodeURIComponent(name)}\r\n\r\n\r\n`;
  const { headers } = await app.inject({
    ...{ method: "POST", url: "/api/v1/uploads", payload: `${names.map(part).join("")}--x--\r\n` },
    headers: { "content-type": "multipart/form-data; boundary=x" },
  });
  const status = async () => (await app.inject(String(headers.location))).json<Upload>();
  await expect.poll(async () => (await status()).state, { timeout: 30_000 }).toBe("done");
  return { received, leftBehind: readdirSync(temp), notes: (await status()).result?.notes };
}

test.each(["../objects.parquet", ".\u0001./objects.parquet"])("%j stays inside the upload's folder", async (name) => {
  expect(await upload(name)).toEqual({ received: ["objects.parquet"], leftBehind: [], notes: [] });
});

test("a long name is kept, and one too long for the disk keeps its ending", async () => {
  const [long, tooLong] = [`${"v".repeat(200)}.sql`, "é".repeat(300)];
  const { received } = await upload(long, `${tooLong}1.sql`, `${tooLong}2.sql`);
  expect(received).toEqual([long, expect.stringMatching(/^é+~\w+\.sql$/), expect.stringMatching(/^é+~\w+\.sql$/)]);
});

test("JSON in an upload is named as left out", async () => {
  const { notes } = await upload("dump/objects.parquet", "dump/events.jsonl");
  expect(notes).toEqual([
    expect.stringMatching(
      /^An upload takes only warehouse metadata, so it skipped dump\/events\.jsonl\. .*lab lineage/,
    ),
  ]);
});
