import { type Dirent, existsSync, readdirSync } from "node:fs";
import { homedir, tmpdir } from "node:os";
import { basename, dirname, join } from "node:path";
import { type FoundProject, foldersUpFrom, LABS_OWN } from "../find.js";
import { readDescription } from "../text-file.js";

const COMPOSE_NAME = /^(.+[._-])?(docker[-_]?)?compose([._-].+)?\.ya?ml$/i;
/** They hold libraries, builds or data. */
const PASSED_OVER =
  /^(\.(?!docker|devcontainer)|_)|=|^(node_modules|site-packages|v?env|lab-data|target|dist|spark-warehouse)$/;
const MAX_DEPTH = 3;
/** Every job waits for this search. */
const MAX_FOLDERS = 300;
const MAX_OPENED = 100;
const MAX_OPENED_MB = 0.1;

/** The Compose files that `docker compose up` would not read. Parses none of them. */
export function otherComposeFiles(
  root: string,
  found: FoundProject | undefined,
): { others: string[]; distant: string[]; possible?: string[] } {
  if ([homedir(), tmpdir(), dirname(root), ...LABS_OWN].includes(root)) return { others: [], distant: [] };
  const main = found?.composeFiles ?? [];
  const beside = main.slice(0, 1).flatMap((file) => filesBelow(dirname(file), 0));
  const near = [...new Set([...beside, ...filesBelow(root, MAX_DEPTH)])].filter((file) => !main.includes(file));
  const all = near.filter(hasComposeName);
  // A folder that nothing marks as a project may hold many.
  const isProject = found !== undefined || existsSync(join(root, ".git"));
  const others = all.filter((file) => isProject || dirname(file) === root);
  const possible = near
    .filter((file) => !hasComposeName(file) && (isProject || dirname(file) === root))
    .slice(0, MAX_OPENED)
    .filter(mayHoldServices);
  if (all.length + main.length > 0 || !found)
    return { others, possible, distant: all.filter((file) => !others.includes(file)) };
  const top = found.settingsFile
    ? dirname(found.settingsFile)
    : [...foldersUpFrom(root)].find((folder) => existsSync(join(folder, ".git")));
  const above = top && top !== root && !LABS_OWN.includes(top) ? filesBelow(top, MAX_DEPTH) : [];
  return { others, possible, distant: above.filter(hasComposeName) };
}

function hasComposeName(file: string): boolean {
  return COMPOSE_NAME.test(basename(file));
}

/** Only spares most jobs the loading of the YAML parser. The file's structure decides what it is. */
function mayHoldServices(file: string): boolean {
  try {
    return basename(file) !== "lab.yaml" && /^["']?services\b/m.test(readDescription(file, MAX_OPENED_MB));
  } catch {
    return false;
  }
}

/** `COMPOSE_FILE` may name a file of any name. */
export function mayNameComposeFile(root: string): boolean {
  try {
    return Boolean(process.env.COMPOSE_FILE) || readDescription(join(root, ".env")).includes("COMPOSE_FILE");
  } catch {
    return false;
  }
}

/** YAML files, the nearest first. A folder with a `lab.yaml` or a repository of its own is another project. */
function filesBelow(top: string, maxDepth: number): string[] {
  const files: string[] = [];
  const folders = [{ folder: top, depth: 0 }];
  for (const { folder, depth } of folders) {
    const entries = entriesIn(folder);
    if (depth > 0 && entries.some(({ name }) => name === "lab.yaml" || name === ".git")) continue;
    for (const entry of entries) {
      const path = join(folder, entry.name);
      if (!entry.isDirectory()) {
        if (/\.ya?ml$/i.test(entry.name)) files.push(path);
      } else if (
        depth < maxDepth &&
        folders.length < MAX_FOLDERS &&
        !PASSED_OVER.test(entry.name) &&
        !LABS_OWN.includes(path)
      ) {
        folders.push({ folder: path, depth: depth + 1 });
      }
    }
  }
  // `compose.yml` comes before `compose-dev.yml` and `compose.override.yml`.
  const order = (file: string): string => `${file.split("/").length} ${file.replace(/\.ya?ml$/, " ")}`;
  return files.sort((a, b) => (order(a) < order(b) ? -1 : 1));
}

function entriesIn(folder: string): Dirent[] {
  try {
    return readdirSync(folder, { withFileTypes: true });
  } catch {
    return [];
  }
}
