import { mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterEach, expect, test, vi } from "vitest";
import { notePrinter } from "../../../src/cli/notes.js";
import { type Home, homeLayout } from "../../../src/lab/home.js";
import { readNoteRecord } from "../../../src/project/note-record.js";
import { projectFolder } from "../../support/project-folder.js";
import { tempDir } from "../../support/temp.js";

const HEADING = expect.stringMatching(/^Notes on this project/);
const newProject = () => projectFolder({ "lab.yaml": "", "jobs/a.py": "" });
afterEach(() => void vi.unstubAllEnvs());

/** What one command shows, if it runs two jobs that have these notes. */
function shown(home: Home, cwd: string, notes: string[]): string[] {
  const lines: string[] = [];
  const onNote = notePrinter(home, { cwd, write: (text) => void lines.push(text) });
  onNote("Loading orders.");
  for (const note of [...notes, ...notes]) onNote(note, "project");
  onNote("Running classic.", "detail");
  return lines;
}

test("a project's note is shown once, from whichever of its folders, and progress always", () => {
  const [home, cwd] = [homeLayout(tempDir()), newProject()];
  expect(shown(home, cwd, ["a"])).toEqual(["Loading orders.", HEADING, "- a"]);
  expect(shown(home, join(cwd, "jobs"), ["a"])).toEqual(["Loading orders."]);
  expect(shown(home, cwd, ["a", "b"])).toEqual(["Loading orders.", HEADING, "- b"]);
  expect(shown(home, newProject(), ["a"])).toContain("- a");
});

test("--verbose shows a note again, and the reason for the mode", () => {
  const [home, cwd] = [homeLayout(tempDir()), newProject()];
  shown(home, cwd, ["a"]);
  vi.stubEnv("LAKELAB_VERBOSE", "1");
  expect(shown(home, cwd, ["a"])).toEqual(["Loading orders.", HEADING, "- a", "Running classic."]);
});

test("the record has the latest command's notes, with those of the jobs inside it", () => {
  const [home, cwd] = [homeLayout(tempDir()), newProject()];
  shown(home, cwd, ["mended since"]);
  shown(home, cwd, ["a"]);
  vi.stubEnv("LAKELAB_RUN", "1234abcd");
  shown(home, cwd, ["b"]);
  expect(readNoteRecord(home, cwd).latest).toEqual(["a", "b"]);
});

test("a record that is damaged, or cannot be written, hides nothing", () => {
  const [home, cwd] = [homeLayout(tempDir()), newProject()];
  shown(home, cwd, ["a"]);
  for (const file of readdirSync(home.notes)) writeFileSync(join(home.notes, file), "{}");
  expect(shown(home, cwd, ["a"])).toContain("- a");

  const blocked = homeLayout(tempDir());
  mkdirSync(blocked.own);
  writeFileSync(blocked.notes, "a file, where the folder would be");
  for (const _ of [1, 2]) expect(shown(blocked, cwd, ["a"])).toEqual(["Loading orders.", HEADING, "- a"]);
});
