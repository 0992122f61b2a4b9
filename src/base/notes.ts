/**
 * A note without a kind is progress or a problem, and is always worth showing. A `project` note says how the lab adapts
 * to a project, and is the same for every job until the project changes. A `detail` explains a choice that the lab made.
 */
export type NoteKind = "project" | "detail";

export type NoteListener = (note: string, kind?: NoteKind) => void;

/** Passes on each note the first time that it comes. */
export function withoutRepeats(listener: NoteListener | undefined): NoteListener {
  const told = new Set<string>();
  return (note, kind) => {
    if (told.has(note)) return;
    told.add(note);
    listener?.(note, kind);
  };
}
