import { MAX_RECORD_BYTES } from "../../../simulator/message.js";
import { UsageError } from "../../base/errors.js";

export interface JsonRecord {
  /** Where it starts, counted from 1. */
  line: number;
  json: string;
}

/** Told what was assumed about a file, in a sentence. */
export type Notify = (note: string) => void;

export const RECORD_LIMIT = `${MAX_RECORD_BYTES.toLocaleString("en-US")} bytes`;

export function mistakeAt(file: string, line: number, problem: string, hint?: string): UsageError {
  return new UsageError("bad_record", `${file}, line ${line}: ${problem}`, { hint });
}

/** A short, safe quotation of the user's text. */
export function quoted(text: string): string {
  return JSON.stringify(text.length > 60 ? `${text.slice(0, 60)}…` : text);
}

export function countLineBreaks(text: string): number {
  let count = 0;
  for (let at = text.indexOf("\n"); at !== -1; at = text.indexOf("\n", at + 1)) count++;
  return count;
}
