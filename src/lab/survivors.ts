import { readJsonFile, writeJsonFile } from "../base/json-file.js";
import { identify, isRunning, type ProcessIdentity, sendSignal, withDescendants } from "../base/processes.js";
import { waitFor } from "../base/wait.js";
import type { Home } from "./home.js";

export async function recordChildren(home: Home, pids: number[]): Promise<void> {
  const identities = await Promise.all(pids.map(identify));
  await writeJsonFile(home.children, identities.filter(Boolean));
}

/** Children of a dead supervisor end by themselves in seconds. A new start or a wipe cannot wait for that. */
export async function endSurvivors(home: Home): Promise<void> {
  const recorded = (await readJsonFile<ProcessIdentity[]>(home.children)) ?? [];
  await Promise.all(recorded.map(killWithDescendants));
}

export async function killWithDescendants(root: ProcessIdentity): Promise<void> {
  if (!(await isRunning(root))) return;
  const family = (await Promise.all((await withDescendants([root.pid])).map(identify))).filter((each) => !!each);
  for (const { pid } of family) sendSignal(pid, "SIGKILL");
  await waitFor(async () => !(await Promise.all(family.map(isRunning))).includes(true), {
    timeoutMs: 20_000,
    what: `process ${root.pid} to end`,
  });
}
