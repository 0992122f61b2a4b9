import { createHash } from "node:crypto";
import { createReadStream, readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { readJsonFile, writeJsonFile } from "../base/json-file.js";

export const MANIFEST = "lakelab-manifest.json";

/** By path within the part. A link is recorded as null: it only has to lead somewhere. */
type Manifest = Record<string, { bytes: number; modified: number; sha256: string } | null>;

/** Gives the size of all its files. */
export async function writeManifest(folder: string): Promise<number> {
  const manifest: Manifest = {};
  for (const [path, isLink] of filesUnder(folder)) {
    const file = join(folder, path);
    const { size, mtimeMs } = statSync(file);
    manifest[path] = isLink ? null : { bytes: size, modified: mtimeMs, sha256: await sha256OfFile(file) };
  }
  await writeJsonFile(join(folder, MANIFEST), manifest, 0o644);
  return Object.values(manifest).reduce((sum, entry) => sum + (entry?.bytes ?? 0), 0);
}

/**
 * The files that are missing or changed, or undefined when the folder was never installed.
 * Only files whose size or time has changed are read, unless `thorough` is set.
 */
export async function damagedFiles(folder: string, thorough = false): Promise<string[] | undefined> {
  const manifest = await readJsonFile<Manifest>(join(folder, MANIFEST));
  if (!manifest) return undefined;
  const damaged: string[] = [];
  let retimed = false;
  for (const [path, recorded] of Object.entries(manifest)) {
    const file = `${folder}/${path}`;
    const found = statSync(file, { throwIfNoEntry: false });
    if (!found || (recorded && found.size !== recorded.bytes)) damaged.push(file);
    else if (recorded && (thorough || found.mtimeMs !== recorded.modified)) {
      if ((await sha256OfFile(file)) !== recorded.sha256) damaged.push(file);
      retimed ||= found.mtimeMs !== recorded.modified;
      recorded.modified = found.mtimeMs;
    }
  }
  // A cache restored by CI has new times, and may be read-only.
  if (retimed && damaged.length === 0) await writeJsonFile(join(folder, MANIFEST), manifest, 0o644).catch(() => {});
  return damaged;
}

export async function sha256OfFile(file: string): Promise<string> {
  const hash = createHash("sha256");
  // A stream costs more than hashing a small file does, and most files are small.
  if (statSync(file).size < 1 << 16) return hash.update(readFileSync(file)).digest("hex");
  await pipeline(createReadStream(file, { highWaterMark: 1 << 20 }), hash);
  return hash.digest("hex");
}

export function* filesUnder(folder: string, prefix = ""): Generator<[path: string, isLink: boolean]> {
  for (const entry of readdirSync(join(folder, prefix), { withFileTypes: true })) {
    const path = join(prefix, entry.name);
    if (!entry.isDirectory()) yield [path, entry.isSymbolicLink()];
    else if (entry.name !== "__pycache__") yield* filesUnder(folder, path);
  }
}
