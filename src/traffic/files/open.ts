import { basename, extname } from "node:path";
import { isLosslessNumber, parse } from "lossless-json";
import { MAX_RECORD_BYTES, type Message, sizeOf } from "../../../simulator/message.js";
import { messageOf, UsageError } from "../../base/errors.js";
import { didYouMean } from "../../base/suggest.js";
import { jsonRecords } from "./json.js";
import type { ReadOptions } from "./options.js";
import { type JsonRecord, mistakeAt, quoted, RECORD_LIMIT } from "./record.js";
import { openTable } from "./table/table.js";
import { openText, type TextFile } from "./text.js";

export interface RecordFile {
  count: number;
  /** What was assumed about the file, for the user to see. */
  notes: string[];
  /** A message per record, a few at a time. */
  batches(): AsyncGenerator<Message[]>;
}

/** Reads the whole file, in flat memory, so that any mistake in it comes up before a record is used. */
export async function openRecords(path: string, options: ReadOptions = {}, signal?: AbortSignal): Promise<RecordFile> {
  const notes: string[] = [];
  const notify = (note: string) => void notes.push(note);
  const file = abortable(await openText(path, options.encoding, notify), signal);
  const records = (await isJson(file, options)) ? () => jsonRecords(file) : await openTable(file, options, notify);

  async function* batches(): AsyncGenerator<Message[]> {
    for await (const some of records()) yield some.map((record) => toMessage(path, record, options.key));
  }

  let count = 0;
  let first: Message | undefined;
  for await (const batch of batches()) {
    count += batch.length;
    first ??= batch[0];
  }
  if (count === 1 && first?.value.includes('":[{')) {
    notify(
      `${path} is one object with a list inside, so it is one message. For a message per item, save the list alone.`,
    );
  }
  if (count === 0) throw new UsageError("no_records", `${path} has no records.`);
  return { count, notes, batches };
}

function abortable(file: TextFile, signal: AbortSignal | undefined): TextFile {
  return {
    path: file.path,
    async *chunks() {
      for await (const chunk of file.chunks()) {
        signal?.throwIfAborted();
        yield chunk;
      }
    },
  };
}

/** The content counts for more than the name. A CSV header may start with a bracket, but not with these. */
async function isJson(file: TextFile, { format }: ReadOptions): Promise<boolean> {
  if (format) return format === "json" || format === "jsonl";
  if ([".json", ".jsonl", ".ndjson"].includes(extname(file.path).toLowerCase())) return true;
  for await (const chunk of file.chunks()) if (chunk.trim()) return /^\s*(\{\s*["}]|\[\s*[{\]])/.test(chunk);
  return false;
}

function toMessage(path: string, record: JsonRecord, keyField: string | undefined): Message {
  const key = keyField === undefined ? null : keyOf(path, record, keyField);
  const message: Message = { eventId: `${basename(path)}:${record.line}`, key, value: record.json, expected: "stored" };
  if (sizeOf(message) <= MAX_RECORD_BYTES) return message;
  throw mistakeAt(path, record.line, `the record is larger than the limit of ${RECORD_LIMIT}.`);
}

function keyOf(path: string, { line, json }: JsonRecord, field: string): string {
  let fields: Record<string, unknown>;
  try {
    fields = parse(json) as Record<string, unknown>;
  } catch (error) {
    throw mistakeAt(path, line, `the record's key cannot be read: ${messageOf(error)}.`);
  }
  if (!Object.hasOwn(fields, field)) {
    const hint = didYouMean(field, Object.keys(fields));
    throw mistakeAt(path, line, `the record has no field ${quoted(field)} to be its key.`, hint);
  }
  const value = fields[field];
  if (typeof value !== "object" || isLosslessNumber(value)) return String(value);
  throw mistakeAt(path, line, `the key, ${quoted(field)}, is ${value === null ? "empty" : "not a single value"}.`);
}
