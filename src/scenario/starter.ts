import { constants, existsSync } from "node:fs";
import { copyFile, mkdir, readdir } from "node:fs/promises";
import { basename, join } from "node:path";
import { messageOf, UsageError } from "../stack/errors.js";
import { packagePath } from "../stack/package-root.js";

/** Writes a small job and its scenario, and gives their paths. Writes nothing if one of them is there already. */
export async function writeStarter(folder: string): Promise<string[]> {
  const template = packagePath("templates", "starter");
  const entries = await readdir(template, { withFileTypes: true });
  const sources = [
    ...entries.filter((entry) => entry.isFile()).map(({ name }) => join(template, name)),
    packagePath("schemas", "scenario.schema.json"),
  ];
  const copies = sources.map((source) => ({ source, target: join(folder, basename(source)) }));
  const taken = copies.find(({ target }) => existsSync(target));
  if (taken) {
    throw new UsageError("file-exists", `${taken.target} is there already, so nothing was written.`, {
      hint: "Name a new folder: `lab init FOLDER`.",
    });
  }
  try {
    await mkdir(folder, { recursive: true });
    for (const { source, target } of copies) await copyFile(source, target, constants.COPYFILE_EXCL);
  } catch (error) {
    throw new UsageError("unwritable-file", `Cannot write into ${folder}: ${messageOf(error)}.`);
  }
  return copies.map(({ target }) => target);
}
