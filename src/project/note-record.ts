import { createHash } from "node:crypto";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import type { Home } from "../lab/home.js";
import { findProject } from "./find.js";

const MOST_REMEMBERED = 500;

export interface NoteRecord {
  /** The notes on the project that the user has seen. */
  shown: string[];
  /** Those that the latest command gave, whether they were shown or not. */
  latest: string[];
}

/** A record that is missing or damaged is empty, so the notes are shown again. */
export function readNoteRecord(home: Home, cwd: string): NoteRecord {
  try {
    const { shown, latest } = JSON.parse(readFileSync(fileOf(home, cwd), "utf8"));
    return { shown: [...shown], latest: [...latest] };
  } catch {
    return { shown: [], latest: [] };
  }
}

export function writeNoteRecord(home: Home, cwd: string, { shown, latest }: NoteRecord): void {
  try {
    const file = fileOf(home, cwd);
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, JSON.stringify({ shown: shown.slice(-MOST_REMEMBERED), latest }), { mode: 0o600 });
  } catch {
    // Showing a note twice is better than failing the job.
  }
}

function fileOf(home: Home, cwd: string): string {
  const root = findProject(cwd)?.root ?? resolve(cwd);
  return join(home.notes, `${createHash("sha256").update(root).digest("hex").slice(0, 16)}.json`);
}
