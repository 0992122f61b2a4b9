import { mkdir } from "node:fs/promises";
import { dirname } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import lockfile from "proper-lockfile";
import { hasErrorCode } from "./errors.js";

/** A killed holder stops refreshing its lock, which is then taken over. */
const STALE_MS = 10_000;

/** Runs `work` while no other process holds the same lock. `onWait` is called once if one does. */
export async function withFileLock<T>(path: string, work: () => Promise<T>, onWait?: () => void): Promise<T> {
  await mkdir(dirname(path), { recursive: true });
  const release = await acquire(path, onWait);
  try {
    return await work();
  } finally {
    await release().catch(() => {});
  }
}

export function isLocked(path: string): Promise<boolean> {
  return lockfile.check(path, { realpath: false, stale: STALE_MS });
}

async function acquire(path: string, onWait?: () => void): Promise<() => Promise<void>> {
  for (let attempt = 0; ; attempt++) {
    try {
      // A holder that was only asleep loses its lock; its work ends in an atomic step, so it may go on.
      return await lockfile.lock(path, { realpath: false, stale: STALE_MS, update: 1000, onCompromised() {} });
    } catch (error) {
      if (!hasErrorCode(error, "ELOCKED")) throw error;
      if (attempt === 0) onWait?.();
      await sleep(150);
    }
  }
}
