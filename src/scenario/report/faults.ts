import type { PlannedFault, RunResult } from "../result.js";
import { inSeconds } from "./wording.js";

/** The faults that struck, under a heading that says how to get them again. Empty for a run without any. */
export function faultLines({ faults = [], seed }: Pick<RunResult, "faults" | "seed">): string[] {
  if (faults.length === 0) return [];
  const lines = faults.map((fault) => {
    const end = fault.seconds === null ? "it did not come back" : `back ${inSeconds(fault.seconds)} later`;
    return `${inSeconds(fault.start).padStart(8)}  ${describePlan(fault)}, ${end}`;
  });
  return [`Faults (--seed ${seed} replays this schedule)`, ...lines];
}

export function describePlan({ action, service, afterMs, forMs }: PlannedFault): string {
  return `${action} ${service}${afterMs > 0 ? ` after ${afterMs} ms` : ""}${forMs ? ` for ${forMs} ms` : ""}`;
}
