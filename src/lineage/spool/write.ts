import { randomUUID } from "node:crypto";
import { mkdir, open, rename, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { LabError, messageOf } from "../../base/errors.js";
import { acceptEvents } from "../events/accept.js";

let written = 0;

/** Checks the events and puts them on disk. Once it returns they survive a crash, whether or not Postgres is up. */
export async function spoolEvents(folder: string, values: unknown[]): Promise<void> {
  const lines = acceptEvents(values).map((event) => `${JSON.stringify(event)}\n`);
  if (lines.length === 0) return;
  const name = `${Date.now()}-${String(written++).padStart(9, "0")}-${randomUUID()}.jsonl`;
  const unfinished = join(folder, `.${name}`);
  try {
    await mkdir(folder, { recursive: true });
    await writeFile(unfinished, lines.join(""));
    await flush(unfinished);
    await rename(unfinished, join(folder, name));
    await flush(folder);
  } catch (cause) {
    await rm(unfinished, { force: true }).catch(() => undefined);
    throw new LabError("lineage-spool", `The events could not be written to ${folder}: ${messageOf(cause)}`, {
      hint: "Check that the disk has room, then send them again.",
      cause,
    });
  }
}

async function flush(path: string): Promise<void> {
  const handle = await open(path, "r");
  try {
    await handle.sync();
  } finally {
    await handle.close();
  }
}
