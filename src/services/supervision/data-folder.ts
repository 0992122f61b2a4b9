import { existsSync } from "node:fs";
import { mkdir, rename, rm } from "node:fs/promises";
import { join } from "node:path";
import { LabError } from "../../base/errors.js";

/**
 * Makes a service's data folder unless it is there. It appears whole or not at all, so one without its
 * `marker` file was damaged from outside, and is never formatted over.
 */
export async function ensureDataFolder(
  folder: string,
  marker: string,
  make: (draft: string) => Promise<void>,
): Promise<void> {
  if (existsSync(join(folder, marker))) return;
  if (existsSync(folder)) {
    throw new LabError("half-made-data", `its data folder ${folder} is incomplete: it lacks ${marker}`, {
      hint: "Move that folder away, or run `lab down --wipe` to start afresh.",
    });
  }
  const draft = `${folder}.draft`;
  await rm(draft, { recursive: true, force: true });
  await mkdir(draft, { recursive: true, mode: 0o700 });
  await make(draft);
  await rename(draft, folder);
}
