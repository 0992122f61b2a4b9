import { existsSync, statSync } from "node:fs";
import { mkdtemp, readdir, rename, rm } from "node:fs/promises";
import { basename, join } from "node:path";
import { isLocked, withFileLock } from "../base/file-lock.js";
import { runningCommands } from "../base/processes.js";
import { icebergReaderPart } from "./duckdb-extensions.js";
import { assembleToolchain } from "./install.js";
import { filesUnder, MANIFEST } from "./manifest.js";
import { ensurePart, type InstallOptions, type Part } from "./part.js";

interface Pruning {
  pruned: string[];
  /** Kept, since a process runs from them or is installing them. */
  inUse: string[];
}

export interface CacheContents extends Pruning {
  parts: { name: string; bytes: number }[];
}

const PART_OR_DRAFT = /^(.+-[0-9a-f]{12})(\.draft-\w{6})?$/;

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
  return { parts, ...(options.prune ? await prune(options.cache, folders) : { pruned: [], inUse: [] }) };
}

async function prune(cache: string, current: string[]): Promise<Pruning> {
  const pruning: Pruning = { pruned: [], inUse: [] };
  // A lab may have any home, so its services' command lines are the only sign that it uses a part.
  const commands = await runningCommands();
  for (const entry of await readdir(cache, { withFileTypes: true })) {
    const { name } = entry;
    const [, part, draft] = PART_OR_DRAFT.exec(name) ?? [];
    if (!part || !entry.isDirectory() || current.includes(join(cache, name))) continue;
    // Without a manifest it is not the lab's to delete.
    if (!draft && !existsSync(join(cache, name, MANIFEST))) continue;
    const folder = join(cache, part);
    if (commands.includes(`/${name}`) || (await isLocked(folder))) {
      pruning.inUse.push(name);
      continue;
    }
    await withFileLock(folder, async () => {
      // As a draft, whatever an interruption leaves is deleted next time.
      const doomed = draft ? join(cache, name) : await mkdtemp(`${folder}.draft-`);
      if (!draft && existsSync(folder)) await rename(folder, doomed);
      await rm(doomed, { recursive: true, force: true });
    });
    pruning.pruned.push(name);
  }
  return pruning;
}

function bytesIn(folder: string): number {
  return [...filesUnder(folder)].reduce(
    (sum, [path, isLink]) => sum + (isLink ? 0 : statSync(join(folder, path)).size),
    0,
  );
}
