import { mkdir, readdir } from "node:fs/promises";
import { basename } from "node:path";
import { LabError, messageOf, UsageError } from "../base/errors.js";
import { readJsonFile, writeJsonFile } from "../base/json-file.js";
import type { Home } from "./home.js";

/** Raise this whenever an earlier release could not work with what this one stores. */
export const HOME_FORMAT = 3;

/** Whether the home holds a lab. Refuses, without touching it, one that this release must not open. */
export async function holdsLab(home: Home): Promise<boolean> {
  const format = await readJsonFile<{ version: number }>(home.format);
  if (format && format.version > HOME_FORMAT) {
    throw new LabError(
      "newer-home",
      `The lab in ${home.root} was made by a later Lakelab: its format is ${format.version}, and this release reads ${HOME_FORMAT}.`,
      { hint: "Upgrade Lakelab, or set LAB_HOME to another folder. Nothing was changed." },
    );
  }
  if (format) return true;
  const entries = await readdir(home.own).catch((): string[] => []);
  // Another start may have just made it.
  if (entries.includes(basename(home.format)) && (await readJsonFile(home.format))) return holdsLab(home);
  const isOurs = (entry: string): boolean => [home.format, home.lock].some((path) => entry.startsWith(basename(path)));
  if (entries.every(isOurs)) return false;
  throw new UsageError(
    "foreign-home",
    `${home.own} holds files, but no readable ${basename(home.format)} marks them as a lab's.`,
    {
      hint: "Move that folder away, or set LAB_HOME to another one. Nothing was changed.",
    },
  );
}

/** For a lab that is about to start, whose migrations then bring its tables up to this format. */
export async function raiseFormat(home: Home): Promise<void> {
  await writeJsonFile(home.format, { version: HOME_FORMAT });
}

export async function claimHome(home: Home): Promise<void> {
  if (await holdsLab(home)) return;
  try {
    await mkdir(home.root, { recursive: true });
    await mkdir(home.own, { recursive: true, mode: 0o700 });
    await writeJsonFile(home.format, { version: HOME_FORMAT });
  } catch (cause) {
    throw new LabError("unusable-home", `Cannot keep a lab in ${home.root}: ${messageOf(cause)}.`, {
      hint: "Set LAB_HOME to a folder that you can write to.",
      cause,
    });
  }
}
