import { setTimeout as sleep } from "node:timers/promises";
import { DAY_MS } from "../../../simulator/duration.js";
import { text } from "../format/fields.js";
import { defineStep } from "./step.js";

export const hold = defineStep({
  schema: text.describe("Says this, and lets what is in the background run until Ctrl-C. The later steps then run."),
  title: (message) => message,
  onlyReads: true,
  async run(_message, { run, signal }) {
    const { release } = run.steering;
    const over = release ? AbortSignal.any([signal, release]) : signal;
    // A timer, since a bare promise would let the process end.
    while (!over.aborted) await sleep(DAY_MS, undefined, { signal: over }).catch(() => {});
    signal.throwIfAborted();
    return undefined;
  },
});
