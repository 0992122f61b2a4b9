import { MAX_RECORD_BYTES } from "../../../simulator/message.js";
import { UsageError } from "../../base/errors.js";

export interface JsonRecord {
  /** Where it starts, counted from 1. */
  line: number;
  json: string;
}

export interface RecordSource {
  /** What a record's `line` counts. */
  unit: "line" | "row" | "record";
  records(): AsyncGenerator<JsonRecord[]>;
}

/** Told what was assumed about a file, in a sentence. */
export type Notify = (note: string) => void;

export const RECORD_LIMIT = `${MAX_RECORD_BYTES.toLocaleString("en-US")} bytes`;

export const TOO_LARGE = `the record is larger than the limit of ${RECORD_LIMIT}.`;

const BATCH_RECORDS = 256;

/** Stops the making of a record at its limit. Where a file's own counts show it, the record is not known exactly. */
export class RecordTooLarge extends Error {
  constructor(readonly mayBeLater = false) {
    super(TOO_LARGE);
  }
}

/** A few at a time, and fewer if they are large. `count` is told the length of each. */
export function* inBatches(records: Iterable<JsonRecord>, count?: (length: number) => void): Generator<JsonRecord[]> {
  let batch: JsonRecord[] = [];
  let length = 0;
  for (const record of records) {
    count?.(record.json.length);
    length += record.json.length;
    if (batch.push(record) < BATCH_RECORDS && length < MAX_RECORD_BYTES) continue;
    yield batch;
    [batch, length] = [[], 0];
  }
  if (batch.length > 0) yield batch;
}

/** `place` is a line's number, or words such as "row 3". */
export function mistakeAt(file: string, place: number | string, problem: string, hint?: string): UsageError {
  return new UsageError("bad_record", `${file}, ${typeof place === "number" ? "line " : ""}${place}: ${problem}`, {
    hint,
  });
}

/** A short, safe quotation of the user's text. */
export function quoted(text: string): string {
  return JSON.stringify(text.length > 60 ? `${text.slice(0, 60)}…` : text);
}

export function countLineBreaks(text: string): number {
  return text.match(/\r\n?|\n/g)?.length ?? 0;
}
