import { basename } from "node:path";
import { isLosslessNumber, parse } from "lossless-json";
import { MAX_RECORD_BYTES, type Message, sizeOf } from "../../../simulator/message.js";
import { messageOf, UsageError } from "../../base/errors.js";
import { didYouMean } from "../../base/suggest.js";
import { storedHead } from "./bytes.js";
import { jsonRecords } from "./json.js";
import type { ReadOptions } from "./options.js";
import type { Notify, RecordSource } from "./record.js";
import { mistakeAt, quoted, TOO_LARGE } from "./record.js";
import { readableBinary } from "./signatures.js";
import { findLayout } from "./table/layout.js";
import { openTable } from "./table/table.js";
import { openText, type TextFile } from "./text.js";

export interface RecordFile {
  count: number;
  /** What was assumed about the file, for the user to see. */
  notes: string[];
  /** A message per record, a few at a time. */
  batches(): AsyncGenerator<Message[]>;
  /** The error for a problem with the record that gave this message. */
  mistakeIn(message: Message, problem: string, hint?: string): UsageError;
}

/** Reads the whole file, in flat memory, so that any mistake in it comes up before a record is used. */
export async function openRecords(path: string, options: ReadOptions = {}, signal?: AbortSignal): Promise<RecordFile> {
  const notes: string[] = [];
  const notify = (note: string) => void notes.push(note);
  const { unit, records } = await openSource(path, options, notify, signal);
  const mistakeOn = (line: number) => (problem: string, hint?: string) =>
    mistakeAt(path, `${unit} ${line}`, problem, hint);
  const idPrefix = `${basename(path)}:`;

  async function* batches(): AsyncGenerator<Message[]> {
    for await (const some of records()) {
      signal?.throwIfAborted();
      yield some.map(({ line, json }) => toMessage(idPrefix + line, json, options.key, mistakeOn(line)));
    }
  }

  let count = 0;
  let first: Message | undefined;
  for await (const batch of batches()) {
    count += batch.length;
    first ??= batch[0];
  }
  if (count === 1 && unit === "line" && first?.value.includes('":[{')) {
    notify(
      `${path} is one object with a list inside, so it is one message. For a message per item, save the list alone.`,
    );
  }
  if (count === 0) throw new UsageError("no_records", `${path} has no records.`);
  const mistakeIn: RecordFile["mistakeIn"] = ({ eventId }, ...words) =>
    mistakeOn(Number(eventId.slice(idPrefix.length)))(...words);
  return { count, notes, batches, mistakeIn };
}

/** A binary format's library is loaded only for such a file. */
async function openSource(
  path: string,
  options: ReadOptions,
  notify: Notify,
  signal?: AbortSignal,
): Promise<RecordSource> {
  switch (readableBinary(await storedHead(path))) {
    case "xlsx": {
      const { openSheet } = await import("./excel/sheet.js");
      return openTable(await openSheet(path, options, notify), options, notify);
    }
    case "parquet":
      return (await import("./parquet/source.js")).parquetSource(path);
    case "avro":
      return (await import("./avro.js")).avroSource(path);
  }
  const file = abortable(await openText(path, options.encoding, notify), signal);
  if (await isJson(file, options)) return { unit: "line", records: () => jsonRecords(file) };
  return openTable(await findLayout(file, options, notify), options, notify);
}

function abortable(file: TextFile, signal: AbortSignal | undefined): TextFile {
  async function* untilAborted(chunks: AsyncIterable<string>) {
    for await (const chunk of chunks) {
      signal?.throwIfAborted();
      yield chunk;
    }
  }
  return {
    path: file.path,
    chunks: () => untilAborted(file.chunks()),
    exactChunks: () => untilAborted(file.exactChunks()),
  };
}

/** The content counts for more than the name. A CSV header may start with a bracket, but not with these. */
async function isJson(file: TextFile, { format }: ReadOptions): Promise<boolean> {
  if (format) return format === "json" || format === "jsonl";
  if (/\.(json|jsonl|ndjson)(\.gz)?$/i.test(file.path)) return true;
  for await (const chunk of file.chunks()) if (chunk.trim()) return /^\s*(\{\s*["}]|\[\s*[{\]])/.test(chunk);
  return false;
}

type Mistake = (problem: string, hint?: string) => UsageError;

function toMessage(eventId: string, json: string, keyField: string | undefined, mistake: Mistake): Message {
  const key = keyField === undefined ? null : keyOf(json, keyField, mistake);
  const message: Message = { eventId, key, value: json, expected: "stored" };
  if (sizeOf(message) <= MAX_RECORD_BYTES) return message;
  throw mistake(TOO_LARGE);
}

function keyOf(json: string, field: string, mistake: Mistake): string {
  let fields: Record<string, unknown>;
  try {
    fields = parse(json) as Record<string, unknown>;
  } catch (error) {
    throw mistake(`the record's key cannot be read: ${messageOf(error)}.`);
  }
  if (!Object.hasOwn(fields, field)) {
    const hint = didYouMean(field, Object.keys(fields));
    throw mistake(`the record has no field ${quoted(field)} to be its key.`, hint);
  }
  const value = fields[field];
  if (typeof value !== "object" || isLosslessNumber(value)) return String(value);
  throw mistake(`the key, ${quoted(field)}, is ${value === null ? "empty" : "not a single value"}.`);
}
