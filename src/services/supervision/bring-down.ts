import { readdir, rm, rmdir } from "node:fs/promises";
import { join } from "node:path";
import { withFileLock } from "../../base/file-lock.js";
import { sendSignal } from "../../base/processes.js";
import { readLabState } from "../../lab/control.js";
import { type Home, homeLayout } from "../../lab/home.js";
import { holdsLab } from "../../lab/home-format.js";
import type { Settings } from "../../lab/settings/settings.js";
import { awaitSupervisorExit } from "../../lab/shutdown.js";
import { endSurvivors } from "../../lab/survivors.js";

/** Stops the home's lab, and says whether one was running. */
export async function bringDown(settings: Settings, { wipe = false } = {}): Promise<{ wasRunning: boolean }> {
  const home = homeLayout(settings.home);
  if (!(await holdsLab(home))) return { wasRunning: false };
  const wasRunning = await withFileLock(home.lock, async () => {
    const state = await readLabState(settings);
    if (state) {
      sendSignal(state.supervisor.pid, "SIGCONT");
      sendSignal(state.supervisor.pid, "SIGTERM");
      await awaitSupervisorExit(settings);
    }
    await endSurvivors(home);
    await (await import("../compose/containers.js")).removeContainers(home, { wipe });
    await rm(home.state, { force: true });
    if (wipe) await emptyHome(home);
    return state !== undefined;
  });
  if (wipe) await rmdir(home.own).catch(() => {});
  return { wasRunning };
}

/** The format file goes last, so that an interrupted wipe can be repeated. */
async function emptyHome(home: Home): Promise<void> {
  const paths = (await readdir(home.own)).map((entry) => join(home.own, entry));
  const data = paths.filter((path) => path !== home.format && !path.startsWith(home.lock));
  await Promise.all(data.map((path) => rm(path, { recursive: true, force: true })));
  await rm(home.format);
}
