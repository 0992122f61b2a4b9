import { isRunning } from "../base/processes.js";
import { waitFor } from "../base/wait.js";
import { readLabState } from "./control.js";
import type { Settings } from "./settings/settings.js";
import { killWithDescendants } from "./survivors.js";

const SHUTDOWN_MS = 90_000;

/** A supervisor that takes too long is killed. */
export async function awaitSupervisorExit(settings: Settings): Promise<void> {
  const supervisor = (await readLabState(settings))?.supervisor;
  if (!supervisor) return;
  await waitFor(async () => !(await isRunning(supervisor)), { timeoutMs: SHUTDOWN_MS }).catch(() =>
    killWithDescendants(supervisor),
  );
}
