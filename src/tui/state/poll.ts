import { setTimeout as sleep } from "node:timers/promises";

/** Calls `look` until `signal` aborts, one call at a time. One that fails leaves what was known, until the next. */
export async function poll(everyMs: number, signal: AbortSignal, look: () => Promise<unknown>): Promise<void> {
  while (!signal.aborted) {
    await Promise.all([look().catch(() => {}), sleep(everyMs, undefined, { signal }).catch(() => {})]);
  }
}
