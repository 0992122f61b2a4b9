import { randomUUID } from "node:crypto";
import { existsSync } from "node:fs";
import { rename, writeFile } from "node:fs/promises";
import { join } from "node:path";

/** Other releases share the environment, so this line must never change, and does nothing without the variable. */
const LINE =
  'import os, sys; folder = os.environ.get("LAKELAB_START_UP"); ' +
  'folder and (sys.path.insert(0, folder), __import__("lakelab_start"), sys.path.remove(folder))\n';

/** Has each Python of the environment import `lakelab_start` from the folder that LAKELAB_START_UP names. */
export async function ensureStartUpFile(sitePackages: string): Promise<void> {
  const file = join(sitePackages, "lakelab-start.pth");
  if (existsSync(file)) return;
  // A Python may be starting.
  const draft = `${file}.${randomUUID()}`;
  await writeFile(draft, LINE, { mode: 0o644 });
  await rename(draft, file);
}
