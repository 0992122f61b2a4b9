export const FIXES = {
  lost: "Append or merge each batch; an overwrite keeps only the last, and a swallowed error keeps nothing.",
  duplicated: "Drop repeats across batches, with dropDuplicates on the stream or a MERGE by the event's key.",
  changed: "Give the field and its column a type that holds every value that is sent.",
  "silent-null": "Keep the message's text in a column, or send a message that does not parse to a table of rejects.",
  "dies-on-bad-message": "Parse without failing, and send what does not fit to a table of rejects.",
  "duplicated-after-crash":
    "Keep a checkpoint, and make a batch safe to repeat: txnAppId and txnVersion for Delta, or an upsert by key.",
  "lost-after-crash": "Keep the checkpoint in a fixed place, and let a failed write fail its batch.",
  "not-idempotent": "Overwrite what the run covers, or merge by key, in place of appending.",
};

export type Rule = keyof typeof FIXES;

export const MEANINGS: Record<Rule, string> = {
  lost: "a valid event has no row",
  duplicated: "an event has several rows",
  changed: "a value was stored as another",
  "silent-null": "these damaged messages were stored as nulls, and no output keeps them",
  "dies-on-bad-message": "this stops the job",
  "duplicated-after-crash": "a crash left rows that an undisturbed run does not",
  "lost-after-crash": "after a crash, rows of an undisturbed run are missing",
  "not-idempotent": "a second run on the same input changes the output",
};

/** What it means when one of the scenario's checks fails. */
export interface Suspicion {
  /** The first whose pattern is in the check's findings. */
  rules: [Rule, RegExp?][];
  dataset?: string;
  column?: string;
  /** The event that shows it, where that is known beforehand. */
  event?: string;
}
