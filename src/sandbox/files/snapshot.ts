import * as fs from "node:fs";
import { join } from "node:path";
import type { Restore } from "../snapshot.js";
import { copyFile } from "./mirror.js";

/** Keeps a copy of the mirror in `folder`. Restoring touches only the entries that have changed. */
export function snapshotFiles(mirror: string, folder: string): Restore {
  const kept = join(folder, "files");
  // A job can set a file's time back, but not the time of its last change.
  const stamps = new Map<string, string>();
  const stampOf = (entry: string): string | undefined => {
    const found = fs.lstatSync(entry, { bigint: true, throwIfNoEntry: false });
    return found && (found.isDirectory() ? "folder" : `${found.ino} ${found.ctimeNs} ${found.size}`);
  };

  function keep(entry: string, copy: string): void {
    if (!copyEntry(entry, copy)) return;
    stamps.set(entry, stampOf(entry) as string);
    if (stamps.get(entry) === "folder")
      for (const name of fs.readdirSync(entry)) keep(join(entry, name), join(copy, name));
  }

  function restore(entry: string, copy: string): void {
    if (stampOf(entry) !== stamps.get(entry)) {
      fs.rmSync(entry, { recursive: true, force: true });
      if (!stamps.has(entry)) return;
      copyEntry(copy, entry);
      stamps.set(entry, stampOf(entry) as string);
    }
    if (stamps.get(entry) !== "folder") return;
    for (const name of new Set([...fs.readdirSync(entry), ...fs.readdirSync(copy)]))
      restore(join(entry, name), join(copy, name));
  }

  keep(mirror, kept);
  return async () => restore(mirror, kept);
}

/** A folder is made empty. False for what has no content to keep, such as a socket. */
function copyEntry(from: string, to: string): boolean {
  const found = fs.lstatSync(from);
  if (found.isDirectory()) fs.mkdirSync(to);
  else if (found.isSymbolicLink()) fs.symlinkSync(fs.readlinkSync(from), to);
  else if (found.isFile()) copyFile(from, to);
  else return false;
  return true;
}
