import { open, readdir, stat } from "node:fs/promises";
import { join } from "node:path";

const PARQUET_MAGIC = "PAR1";

/** True for a Parquet file, whatever its name, and for a folder with one below it. */
export async function holdsParquet(path: string): Promise<boolean> {
  if (!(await statOf(path))?.isDirectory()) return isParquetFile(path);
  for (const entry of await readdir(path, { withFileTypes: true })) {
    const inner = join(path, entry.name);
    const isLinkedFolder = entry.isSymbolicLink() && (await statOf(inner))?.isDirectory();
    if (!/^[._]/.test(entry.name) && !isLinkedFolder && (await holdsParquet(inner))) return true;
  }
  return false;
}

export async function isParquetFile(path: string): Promise<boolean> {
  if (!(await statOf(path))?.isFile()) return false;
  // A damaged one too, so that it is reported as such.
  if (path.toLowerCase().endsWith(".parquet")) return true;
  const file = await open(path).catch(() => undefined);
  const start = await file?.read(Buffer.alloc(PARQUET_MAGIC.length)).finally(() => file.close());
  return start?.buffer.toString() === PARQUET_MAGIC;
}

function statOf(path: string) {
  return stat(path).catch(() => undefined);
}
