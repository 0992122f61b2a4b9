import { mkdir, readdir, rm } from "node:fs/promises";
import { basename, join } from "node:path";
import { readJsonFile, writeJsonFile } from "../base/json-file.js";
import { identify, isRunning, type ProcessIdentity } from "../base/processes.js";
import { readLabState } from "./control.js";
import { type Home, homeLayout } from "./home.js";
import { SANDBOX_PREFIX } from "./sandbox-paths.js";
import { endSurvivors, killWithDescendants } from "./survivors.js";

interface SandboxRecord {
  folder: string;
  /** The command that opened it. */
  owner: ProcessIdentity;
}

/** Notes in the user's home that this process has a sandbox. Gives the function that removes the sandbox. */
export async function recordSandbox(home: Home, folder: string): Promise<() => Promise<void>> {
  const file = join(home.sandboxes, `${basename(folder)}.json`);
  await mkdir(home.sandboxes, { recursive: true });
  await writeJsonFile(file, { folder, owner: await identify(process.pid) });
  return () => removeSandbox(file, folder);
}

/** A sandbox removes itself when its command dies. This is for one whose supervisor died too. */
export async function removeAbandonedSandboxes(home: Home): Promise<void> {
  const names = await readdir(home.sandboxes).catch((): string[] => []);
  for (const file of names.filter((name) => name.endsWith(".json")).map((name) => join(home.sandboxes, name))) {
    const record = await readJsonFile<SandboxRecord>(file);
    const isAbandoned =
      record && basename(record.folder).startsWith(SANDBOX_PREFIX) && !(await isRunning(record.owner));
    // Another command may be removing it too, and the next one tries again.
    if (isAbandoned) await removeSandbox(file, record.folder).catch(() => {});
  }
}

async function removeSandbox(record: string, folder: string): Promise<void> {
  const state = await readLabState({ home: folder });
  if (state) await killWithDescendants(state.supervisor);
  await endSurvivors(homeLayout(folder));
  await rm(folder, { recursive: true, force: true, maxRetries: 5 });
  await rm(record, { force: true });
}
