import { finished } from "node:stream/promises";
import { CsvError, type Options, Parser } from "csv-parse";
import { parse } from "csv-parse/sync";
import { MAX_RECORD_BYTES } from "../../../../simulator/message.js";
import { countLineBreaks, mistakeAt, RECORD_LIMIT } from "../record.js";

export interface Row {
  line: number;
  cells: string[];
}

export interface Dialect {
  delimiter: string;
  /** For files typed as `a, b, c`. */
  trim?: boolean;
}

const TOO_LARGE = `the row is larger than the limit of ${RECORD_LIMIT}, or a quote in it is never closed.`;
const UNCLOSED = "a quote is opened and never closed.";
const QUOTING = 'A quote inside a quoted value is written twice: "5"" nail".';

/** The rows from `firstLine` on that hold anything, a few at a time. */
export async function* rowsOf(
  path: string,
  chunks: AsyncIterable<string> | Iterable<string>,
  { delimiter, trim }: Dialect,
  firstLine = 1,
): AsyncGenerator<Row[]> {
  const strict: Options = { delimiter, ltrim: trim, record_delimiter: "\n", relax_column_count: true };
  let line = firstLine;
  let rows: Row[] = [];
  let unfinished = 0;

  function take({ record, raw }: { record: string[]; raw: string }): null {
    const breaks = record.reduce((sum, cell) => sum + countLineBreaks(cell), 0);
    // A stray quote is harmless within a line, but across lines it may have swallowed other rows.
    if (breaks > 0 && record.some((cell) => cell.startsWith('"'))) parse(raw, strict);
    if (record.some((cell) => cell.trim() !== "")) rows.push({ line, cells: trim ? record.map(trimmed) : record });
    line += breaks + 1;
    unfinished = 0;
    return null;
  }

  const parser = new Parser({ ...strict, relax_quotes: true, raw: true, on_record: take as never });
  const done = finished(parser.resume());
  done.catch(() => undefined);
  try {
    for await (const chunk of skipLines(chunks, firstLine - 1)) {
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

function trimmed(cell: string): string {
  return cell.trim();
}

/** By line and not by row, as what is above a header need not be CSV at all. */
async function* skipLines(chunks: AsyncIterable<string> | Iterable<string>, count: number): AsyncGenerator<string> {
  let left = count;
  for await (const chunk of chunks) {
    let start = 0;
    while (left > 0 && chunk.includes("\n", start)) {
      start = chunk.indexOf("\n", start) + 1;
      left--;
    }
    if (left === 0) yield chunk.slice(start);
  }
}
