import type { StartProgress } from "../services/supervision/launch.js";
import { note } from "./output.js";

/** Reports an install and a start as plain lines. */
export function progressLines(): (progress: StartProgress) => void {
  let startedAt: number | undefined;
  const ready = new Set<string>(["supervisor"]);
  return (progress) => {
    if (progress.type === "install") return note(`[${progress.part}] ${progress.message}`);
    if (startedAt === undefined) {
      startedAt = performance.now();
      note("Starting the lab.");
    }
    for (const { name, state, endpoint } of progress.services) {
      if (state !== "ready" || ready.has(name)) continue;
      ready.add(name);
      note(`  ${name} is ready at ${endpoint} (${((performance.now() - startedAt) / 1000).toFixed(1)} s)`);
    }
  };
}
