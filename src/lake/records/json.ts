import { JsonError, JsonSplitter } from "./json-splitter.js";
import { type JsonRecord, mistakeAt } from "./record.js";
import type { TextFile } from "./text.js";

/** The objects in a JSON or JSON Lines file, a few at a time. */
export async function* jsonRecords(file: TextFile, maxBytes?: number): AsyncGenerator<JsonRecord[]> {
  const splitter = new JsonSplitter(maxBytes);
  try {
    for await (const chunk of file.chunks()) yield splitter.push(chunk);
    splitter.end();
  } catch (error) {
    if (!(error instanceof JsonError)) throw error;
    const hint = "The file must hold an object a line, or one array of objects.";
    throw mistakeAt(file.path, error.line, error.message, hint);
  }
}
