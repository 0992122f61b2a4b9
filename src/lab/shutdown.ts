import { setTimeout as sleep } from "node:timers/promises";
import { LabError } from "../base/errors.js";
import { isRunning } from "../base/processes.js";
import { waitFor } from "../base/wait.js";
import { findLab, readLabState } from "./control.js";
import type { RunningLab } from "./running-lab.js";
import type { Settings } from "./settings/settings.js";
import { killWithDescendants } from "./survivors.js";

const SHUTDOWN_MS = 90_000;

/** For a supervisor that was told to stop, or has said that it stops. One that takes too long is killed. */
export async function awaitSupervisorExit(settings: Settings): Promise<void> {
  const supervisor = (await readLabState(settings))?.supervisor;
  if (!supervisor) return;
  await waitFor(async () => !(await isRunning(supervisor)), { timeoutMs: SHUTDOWN_MS }).catch(() =>
    killWithDescendants(supervisor),
  );
}

/**
 * Asks the lab again until it answers, or gives undefined once its supervisor has ended.
 * Silence does not tell a busy lab from one that hangs, and others may be using it, so it is never killed here.
 */
export async function whileSupervisorRuns<T>(
  settings: Settings,
  ask: (lab: RunningLab) => Promise<T>,
  patienceMs = SHUTDOWN_MS,
): Promise<T | undefined> {
  const deadline = Date.now() + patienceMs;
  for (let lab = await findLab(settings); lab; lab = await findLab(settings)) {
    try {
      return await ask(lab);
    } catch (cause) {
      if (Date.now() < deadline) await sleep(100);
      else {
        const message = `The lab at ${lab.endpoints.lab.url} runs, but has not answered for ${patienceMs / 1000} s.`;
        const hint = "It may only be busy, so try again. If it hangs, `lab down` stops it and keeps its data.";
        throw new LabError("lab-unreachable", message, { hint, cause });
      }
    }
  }
  return undefined;
}
