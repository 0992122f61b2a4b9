import { readdir, realpath, stat } from "node:fs/promises";
import { join } from "node:path";
import { messageOf, UsageError } from "../../base/errors.js";

const JSON_FILE = /\.(json|jsonl|ndjson)$/i;

export interface FoundFile {
  path: string;
  /** The user named its folder, and not the file itself. */
  inFolder: boolean;
}

/** The named files, and the JSON files at any depth of the named folders. */
export async function findJsonFiles(paths: string[]): Promise<FoundFile[]> {
  const files: FoundFile[] = [];
  // Links may lead in a circle.
  const visited = new Set<string>();
  for (const path of paths) {
    if (!(await isFolder(path))) files.push({ path, inFolder: false });
    else for await (const found of filesBelow(path, visited)) files.push({ path: found, inFolder: true });
  }
  return files;
}

async function* filesBelow(folder: string, visited: Set<string>): AsyncGenerator<string> {
  const real = await realpath(folder);
  if (visited.has(real)) return;
  visited.add(real);
  const names = await readdir(folder).catch((cause) => {
    throw new UsageError("unreadable_file", `Cannot read ${folder}: ${messageOf(cause)}.`, { cause });
  });
  for (const name of names.filter((name) => !name.startsWith(".") && name !== "node_modules").sort()) {
    const path = join(folder, name);
    if (await isFolder(path)) yield* filesBelow(path, visited);
    else if (JSON_FILE.test(name)) yield path;
  }
}

/** What cannot be looked at counts as a file, whose reader then says why. */
async function isFolder(path: string): Promise<boolean> {
  return (await stat(path).catch(() => undefined))?.isDirectory() === true;
}
