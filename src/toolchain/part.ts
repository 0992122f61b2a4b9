import { createHash } from "node:crypto";
import { chmod, mkdtemp, readdir, rename, rm } from "node:fs/promises";
import { basename, join } from "node:path";
import { withFileLock } from "../base/file-lock.js";
import { damagedFiles, writeManifest } from "./manifest.js";
import type { InstallProgress } from "./toolchain.js";

/** One folder of the cache. */
export interface Part {
  name: string;
  /** Whatever decides its content. Another value gives another folder, so releases never share one. */
  inputs: unknown;
  /** The lab works without it, only slower, so a start does not wait for it. */
  onlySpeedsUp?: boolean;
  /** Fills the empty folder `draft`, which will be moved to `folder`. What is still in `folder` may be damaged. */
  install(draft: string, context: { folder: string; report: Report }): Promise<void>;
}

/** `bytes` is the size of a download that begins. */
export type Report = (message: string, bytes?: number) => void;

export const INSTALLED = "installed";

export interface InstallOptions {
  cache: string;
  onProgress?: (progress: InstallProgress) => void;
  /** Reads every file to check it. */
  thorough?: boolean;
}

export function partFolder(cache: string, { name, inputs }: Part): string {
  const identity = JSON.stringify([inputs, process.platform, process.arch]);
  return join(cache, `${name}-${createHash("sha256").update(identity).digest("hex").slice(0, 12)}`);
}

/** Installs the part unless it is there and sound, and returns its folder. */
export async function ensurePart(part: Part, { cache, onProgress, thorough }: InstallOptions): Promise<string> {
  const folder = partFolder(cache, part);
  let downloaded = 0;
  const report: Report = (message, bytes = 0) => {
    downloaded += bytes;
    onProgress?.({ part: part.name, message, bytes: downloaded || undefined });
  };
  if ((await damagedFiles(folder, thorough))?.length === 0) return folder;

  const installOnce = async (): Promise<void> => {
    const damaged = await damagedFiles(folder, thorough);
    if (damaged?.length === 0) return;
    if (damaged) {
      const others = damaged.length > 1 ? ` and ${damaged.length - 1} more` : "";
      report(`damaged or missing, fetching again: ${damaged[0]}${others}`);
    }
    await removeDrafts(cache, folder);
    // Only the final rename makes a part visible, so an interrupted install leaves nothing half made.
    const draft = await mkdtemp(`${folder}.draft-`);
    try {
      await part.install(draft, { folder, report });
      const bytes = await writeManifest(draft);
      await chmod(draft, 0o755);
      await rm(folder, { recursive: true, force: true });
      await rename(draft, folder);
      onProgress?.({ part: part.name, message: INSTALLED, bytes });
    } finally {
      await removeDrafts(cache, folder);
    }
  };
  await withFileLock(folder, installOnce, () => report("waiting for another install"));
  return folder;
}

async function removeDrafts(cache: string, folder: string): Promise<void> {
  const drafts = (await readdir(cache)).filter((entry) => entry.startsWith(`${basename(folder)}.draft-`));
  await Promise.all(drafts.map((draft) => rm(join(cache, draft), { recursive: true, force: true, maxRetries: 3 })));
}
