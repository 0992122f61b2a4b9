import type { RunEvent } from "../../scenario/result.js";
import type { RunOptions } from "../../scenario/runner.js";

/** Ctrl-C ends a `hold` step, so that the run can finish and be judged. At any other time it cancels the run. */
export function releaseOrCancel(interrupt: AbortSignal, onEvent: (event: RunEvent) => void): RunOptions {
  const [release, cancel] = [new AbortController(), new AbortController()];
  let isHolding = false;
  const react = (): void => (isHolding ? release : cancel).abort(interrupt.reason);
  if (interrupt.aborted) react();
  interrupt.addEventListener("abort", react);
  return {
    signal: cancel.signal,
    release: release.signal,
    onEvent(event) {
      if ("step" in event && event.step.kind === "hold") isHolding = event.type === "step-started";
      if (event.type === "run-finished") interrupt.removeEventListener("abort", react);
      onEvent(event);
    },
  };
}
