import { unlessAborted } from "../../../../simulator/unless-aborted.js";
import type { StartedJob } from "../../run/jobs.js";
import type { StepContext } from "../step.js";

/** A script may itself be waiting for what a later step sends. */
const UNASKED_WAIT_MS = 120_000;

/** Waits until a background job's streams are reading, so that nothing which is sent next is skipped. */
export async function awaitStreams(
  { reading, request }: StartedJob,
  { signal, progress }: Pick<StepContext, "signal" | "progress">,
): Promise<string | undefined> {
  if (!reading) return undefined;
  progress("waiting until its streams are reading");
  const limit = request.waitForStreams === "auto" ? [AbortSignal.timeout(UNASKED_WAIT_MS)] : [];
  try {
    await unlessAborted(reading, AbortSignal.any([signal, ...limit]));
    return undefined;
  } catch (error) {
    if (signal.aborted || !limit[0]?.aborted) throw error;
    return `no stream was reading after ${UNASKED_WAIT_MS / 1000} s, so it may skip what is sent next; set waitForStreams`;
  }
}
