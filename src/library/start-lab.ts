import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { loadSettings, onlyAskedContainers } from "../services/settings/load.js";
import { borrowLab } from "../services/supervision/launch.js";
import type { Lab, LabOptions } from "./lab.js";
import { StartedLab } from "./started-lab.js";

/**
 * Starts a lab on free ports. It stops with `stop()`, at the end of an `await using` block, or when this process ends.
 * Of the environment it heeds only `LAB_CACHE`, so that a test gets the same lab on every machine.
 */
export async function startLab({ onProgress, signal, ...given }: LabOptions = {}): Promise<Lab> {
  const disposable = given.home === undefined;
  const home = given.home ?? (await mkdtemp(join(tmpdir(), "lakelab-")));
  const removeHome = async (): Promise<void> => {
    if (disposable) await rm(home, { recursive: true, force: true });
  };
  try {
    const { LAB_CACHE } = process.env;
    const settings = await loadSettings({ ...given, home }, { LAB_CACHE }, process.cwd(), { readsFile: false });
    const wanted = { ...onlyAskedContainers(settings), freePorts: true, disposable };
    const { lab, release } = await borrowLab(wanted, onProgress, signal);
    return new StartedLab(lab, () => release().then(removeHome));
  } catch (error) {
    await removeHome();
    throw error;
  }
}
