import { existsSync, statSync } from "node:fs";
import { readdir, rm } from "node:fs/promises";
import { basename, join } from "node:path";
import { icebergReaderPart } from "./duckdb-extensions.js";
import { assembleToolchain } from "./install.js";
import { filesUnder, MANIFEST } from "./manifest.js";
import { ensurePart, type InstallOptions, type Part } from "./part.js";

export interface CacheContents {
  parts: { name: string; bytes: number }[];
  pruned: string[];
}

/** Installs all that the lab may ever need, reading every file that is already there to check it. */
export async function fillCache(options: InstallOptions & { prune?: boolean }): Promise<CacheContents> {
  const folders: string[] = [];
  const provide = async (part: Part): Promise<string> => {
    const folder = await ensurePart(part, { ...options, thorough: true });
    folders.push(folder);
    return folder;
  };
  const { python } = await assembleToolchain(options.cache, provide);
  await provide(icebergReaderPart(python));
  const parts = folders.sort().map((folder) => ({ name: basename(folder), bytes: bytesIn(folder) }));
  return { parts, pruned: options.prune ? await prune(options.cache, folders) : [] };
}

/** Only a folder with a manifest is the lab's to delete. */
async function prune(cache: string, current: string[]): Promise<string[]> {
  const old = (await readdir(cache)).filter(
    (name) =>
      /-[0-9a-f]{12}$/.test(name) && existsSync(join(cache, name, MANIFEST)) && !current.includes(join(cache, name)),
  );
  for (const name of old) await rm(join(cache, name), { recursive: true, force: true });
  return old;
}

function bytesIn(folder: string): number {
  return [...filesUnder(folder)].reduce(
    (sum, [path, isLink]) => sum + (isLink ? 0 : statSync(join(folder, path)).size),
    0,
  );
}
