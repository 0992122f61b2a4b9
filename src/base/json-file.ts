import { readFile, rename, writeFile } from "node:fs/promises";
import { hasErrorCode } from "./errors.js";

/** Reads a file that the lab wrote itself. One that is missing, or was cut short by a power loss, reads as undefined. */
export async function readJsonFile<T>(path: string): Promise<T | undefined> {
  try {
    return JSON.parse(await readFile(path, "utf8")) as T;
  } catch (error) {
    if (error instanceof SyntaxError || hasErrorCode(error, "ENOENT", "ENOTDIR")) return undefined;
    throw error;
  }
}

let writes = 0;

/** Readers see the old content or the new, never a part. */
export async function writeJsonFile(path: string, value: unknown, mode = 0o600): Promise<void> {
  const draft = `${path}.${process.pid}-${writes++}`;
  await writeFile(draft, JSON.stringify(value), { mode, flush: true });
  await rename(draft, path);
}
