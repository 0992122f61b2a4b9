import type { NoteListener } from "../base/notes.js";
import type { JobMode, RunningJob } from "./job.js";

export function modeNote(mode: JobMode, reason: string): string {
  return `Running ${mode}, not warm, because ${reason}.`;
}

/** Tells why a job that has started is not warm, and what the lab changed for it. */
export function tellNotesOn({ mode, reason, notes }: RunningJob, onNote: NoteListener): void {
  for (const note of notes) onNote(note, "project");
  if (reason) onNote(modeNote(mode, reason), "detail");
}
