import { finished } from "node:stream/promises";
import { CsvError, type Options, Parser } from "csv-parse";
import { parse } from "csv-parse/sync";
import { MAX_RECORD_BYTES } from "../../../../simulator/message.js";
import type { ReadOptions } from "../options.js";
import { countLineBreaks, mistakeAt, RECORD_LIMIT } from "../record.js";
import { withDoubledQuotes } from "./backslashes.js";

export interface Row {
  line: number;
  cells: string[];
  /** Each cell's JSON text, from a file whose cells have types. */
  json?: string[];
}

export type Chunks = AsyncIterable<string> | Iterable<string>;

export interface Dialect {
  delimiter: string;
  /** For files typed as `a, b, c`. */
  trim?: boolean;
  escape?: ReadOptions["escape"];
  /** Told of each row in which text follows a closing quote. Such a value is taken as it stands. */
  onStrayQuote?(line: number): void;
}

const TOO_LARGE = `the row is larger than the limit of ${RECORD_LIMIT}, or a quote in it is never closed.`;
const UNCLOSED = "a quote is opened and never closed.";
const QUOTING = 'A quote inside a quoted value is written twice: "5"" nail".';

/** The rows from `firstLine` on that hold anything, a few at a time. */
export async function* rowsOf(
  path: string,
  chunks: Chunks,
  { delimiter, trim, escape: escapedBy, onStrayQuote }: Dialect,
  firstLine = 1,
): AsyncGenerator<Row[]> {
  const strict: Options = { delimiter, trim, record_delimiter: ["\r\n", "\n", "\r"], relax_column_count: true };
  let line = firstLine;
  let rows: Row[] = [];
  let unfinished = 0;

  function take({ record, raw }: { record: string[]; raw: string }): null {
    const breaks = record.reduce((sum, cell) => sum + countLineBreaks(cell), 0);
    const cells = trim ? record.map(trimmed) : withoutPaddedQuotes(record, raw, strict);
    if (cells.some((cell) => cell.startsWith('"')) && !strictly(raw, { ...strict, trim: true })) {
      // A stray quote is harmless within a line, but across lines it may have swallowed other rows.
      if (breaks > 0) parse(raw, strict);
      onStrayQuote?.(line);
    }
    if (cells.some((cell) => cell.trim() !== "")) rows.push({ line, cells });
    line += breaks + 1;
    unfinished = 0;
    return null;
  }

  const parser = new Parser({ ...strict, relax_quotes: true, raw: true, on_record: take as never });
  const done = finished(parser.resume());
  done.catch(() => undefined);
  try {
    const text = skipLines(chunks, firstLine - 1);
    for await (const chunk of escapedBy === "backslash" ? withDoubledQuotes(text, delimiter) : text) {
      if (unfinished > MAX_RECORD_BYTES) throw mistakeAt(path, line, TOO_LARGE);
      unfinished += chunk.length;
      await new Promise<void>((resolve, reject) => parser.write(chunk, (error) => (error ? reject(error) : resolve())));
      yield rows;
      rows = [];
    }
    parser.end();
    await done;
    yield rows;
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    yield rows;
    throw mistakeAt(path, line, UNCLOSED, QUOTING);
  } finally {
    parser.destroy();
  }
}

/** Spaces outside a value's quotes are never part of it. */
function withoutPaddedQuotes(cells: string[], raw: string, options: Options): string[] {
  const isPadded = (cell: string) => /^ +"|^".*" +$/s.test(cell);
  const again = cells.some(isPadded) && strictly(raw, { ...options, trim: true });
  if (!again) return cells;
  return again.length === cells.length
    ? cells.map((cell, at) => (isPadded(cell) ? (again[at] as string) : cell))
    : again;
}

function strictly(raw: string, options: Options): string[] | undefined {
  try {
    return parse(raw, options).at(-1);
  } catch {
    return undefined;
  }
}

function trimmed(cell: string): string {
  return cell.trim();
}

/** By line and not by row, as what is above a header need not be CSV at all. */
export async function* skipLines(chunks: Chunks, count: number): AsyncGenerator<string> {
  let left = count;
  for await (const chunk of chunks) {
    let start = 0;
    for (const lineEnd = /\r\n?|\n/g; left > 0 && lineEnd.test(chunk); left--) start = lineEnd.lastIndex;
    if (left === 0) yield chunk.slice(start);
  }
}
