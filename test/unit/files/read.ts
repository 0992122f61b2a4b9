import { randomUUID } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { openRecords } from "../../../src/traffic/files/open.js";
import type { ReadOptions } from "../../../src/traffic/files/options.js";
import { collect } from "../../support/simulated.js";
import { tempDir } from "../../support/temp.js";

const folder = tempDir();

/** The file has no extension, so its content alone decides how it is read. */
export async function read(content: string | Buffer, options?: ReadOptions) {
  const path = join(folder, randomUUID());
  writeFileSync(path, content);
  const records = await openRecords(path, options);
  const messages = await collect(records.batches());
  return { messages, values: messages.map(({ value }) => value), notes: records.notes.join("\n") };
}
