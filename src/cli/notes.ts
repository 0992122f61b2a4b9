import { type NoteListener, withoutRepeats } from "../base/notes.js";
import { plainText } from "../base/plain-text.js";
import type { Home } from "../lab/home.js";
import { readNoteRecord, writeNoteRecord } from "../project/note-record.js";
import { note } from "./output.js";
import { isVerbose } from "./verbose-flag.js";

const FIRST_TIME = "Notes on this project, shown once (`lab project` or --verbose shows them again):";

/** Shows progress and problems always, a note on the project the first time, and everything under --verbose. */
export function notePrinter(home: Home, { cwd = ".", write = note } = {}): NoteListener {
  const change = (shown: string[], latest: string[]) => writeNoteRecord(home, cwd, { shown, latest });
  const earlier = readNoteRecord(home, cwd);
  // A job inside `lab exec` adds to the notes of that command.
  if (earlier.latest.length > 0 && !process.env.LAKELAB_RUN) change(earlier.shown, []);
  let hasHeading = false;
  const onProjectNote = withoutRepeats((text) => {
    // Read again, since a job inside this command may have added to the record.
    const { shown, latest } = readNoteRecord(home, cwd);
    change([...new Set([...shown, text])], [...new Set([...latest, text])]);
    if (shown.includes(text) && !isVerbose()) return;
    if (!hasHeading) write(isVerbose() ? "Notes on this project:" : FIRST_TIME);
    hasHeading = true;
    write(`- ${plainText(text)}`);
  });
  return (text, kind) => {
    if (kind === "project") onProjectNote(text);
    else if (kind === undefined || isVerbose()) write(plainText(text));
  };
}
