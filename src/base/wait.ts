import { setTimeout as sleep } from "node:timers/promises";
import { LabError, messageOf } from "./errors.js";

export { unlessAborted } from "../../simulator/unless-aborted.js";

export interface WaitOptions {
  timeoutMs: number;
  intervalMs?: number;
  signal?: AbortSignal;
  /** Completes "Gave up waiting for …". */
  what?: string;
}

/** Calls `probe` until it gives something other than undefined or false. A probe that throws is tried again. */
export async function waitFor<T>(
  probe: () => Promise<T | undefined | false> | T | undefined | false,
  { timeoutMs, intervalMs = 50, signal, what = "a condition" }: WaitOptions,
): Promise<T> {
  const deadline = performance.now() + timeoutMs;
  let lastError: unknown;
  do {
    signal?.throwIfAborted();
    try {
      const value = await probe();
      if (value !== undefined && value !== false) return value;
    } catch (error) {
      lastError = error;
    }
    await sleep(intervalMs);
  } while (performance.now() < deadline);
  const reason = lastError === undefined ? "." : `: ${messageOf(lastError)}`;
  throw new LabError("timeout", `Gave up waiting for ${what} after ${timeoutMs / 1000} s${reason}`, {
    cause: lastError,
  });
}

/** As `Promise.all`, but it fails only once all are over, so that no clean-up or next try overlaps them. */
export async function allOver<T extends readonly unknown[] | []>(promises: T) {
  await Promise.allSettled(promises);
  return Promise.all(promises);
}
