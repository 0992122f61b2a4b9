import { JsonError, JsonSplitter } from "./json-splitter.js";
import { type JsonRecord, mistakeAt } from "./record.js";
import type { TextFile } from "./text.js";

/** The objects in a JSON or JSON Lines file, a few at a time. */
export async function* jsonRecords(file: TextFile, maxBytes?: number): AsyncGenerator<JsonRecord[]> {
  const splitter = new JsonSplitter(maxBytes);
  try {
    for await (const chunk of file.chunks()) yield splitter.push(chunk).map(withPlainStrings);
    splitter.end();
  } catch (error) {
    if (!(error instanceof JsonError)) throw error;
    const hint = "The file must hold an object a line, or one array of objects.";
    throw mistakeAt(file.path, error.line, error.message, hint);
  }
}

/** Writers differ in what they escape. The same text should give the same message. */
function withPlainStrings(record: JsonRecord): JsonRecord {
  if (!record.json.includes("\\")) return record;
  const plain = (escapes: string) => JSON.stringify(JSON.parse(`"${escapes}"`)).slice(1, -1);
  return { line: record.line, json: record.json.replace(/\\u[dD][89abAB]..\\u[dD][c-fC-F]..|\\u....|\\./g, plain) };
}
