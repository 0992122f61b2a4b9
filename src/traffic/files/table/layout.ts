import { UsageError } from "../../../base/errors.js";
import type { ReadOptions } from "../options.js";
import type { Notify } from "../record.js";
import { FORMATS_HINT, otherTextName } from "../signatures.js";
import type { TextFile } from "../text.js";
import { commonWidth, findStart, isRuleUnder } from "./header.js";
import { findPrintedTable } from "./printed.js";
import { type Dialect, type Row, rowsOf } from "./rows.js";
import type { Table } from "./table.js";

/** In order of preference: a comma is the likeliest to be part of a value. */
const DELIMITERS = ["\t", ";", "|", ","];
const SAMPLE_CHARACTERS = 128 * 1024;
const SAMPLE_ROWS = 200;

/** Finds the delimiter, the quoting and the header of a table in text. */
export async function findLayout(file: TextFile, options: ReadOptions, notify: Notify): Promise<Table> {
  const { path } = file;
  const sample = await sampleOf(file);
  const isDescribed = options.format || options.delimiter || options.headerLine;
  const printed = isDescribed ? undefined : findPrintedTable(file, sample);
  if (printed) return printed;
  const other = isDescribed ? undefined : otherTextName(sample);
  if (other) {
    const hint = `${FORMATS_HINT} If it is a table after all, say --format csv.`;
    throw new UsageError("not_a_table", `${path} is ${other}, which the lab cannot read.`, { hint });
  }

  // Excel's way to name the delimiter.
  const declared = /^"?sep=(.)"?[,;\t]*[\r\n]/i.exec(sample)?.[1];
  const firstLine = options.headerLine ?? (declared ? 2 : 1);
  const delimiter = delimiterOption(options) ?? declared ?? (await findDelimiter(path, sample, firstLine, options));
  const dialect: Dialect = {
    delimiter,
    escape: options.escape ?? (await findEscape(file, delimiter, firstLine, notify)),
  };
  const rows = await sampleRows(path, sample, dialect, firstLine);
  const start = findStart(path, rows, options, notify);
  if (!start) {
    // With the whole file to go on, this names a quote that kept the sample from giving a row.
    for await (const _ of rowsOf(path, file.exactChunks(), dialect, firstLine));
    throw new UsageError("no_records", `${path} has no header and no records.`);
  }

  const { first, hasHeader } = start;
  const isRuled = hasHeader && isRuleUnder(first, rows[rows.indexOf(first) + 1]);
  const isPadded = first.cells.some((cell) => cell !== cell.trim());
  dialect.trim = isPadded && (isRuled || (first.cells.length > 1 && isSpacedOut(rows, first)));
  const read = () => rowsOf(path, file.exactChunks(), dialect, first.line);
  return { path, unit: "line", delimiter, first, hasHeader, rows: isRuled ? () => fromSqlcmd(read(), first) : read };
}

async function* fromSqlcmd(batches: AsyncIterable<Row[]>, header: Row): AsyncGenerator<Row[]> {
  const withNulls = ({ line, cells }: Row) => ({ line, cells: cells.map((cell) => (cell === "NULL" ? "" : cell)) });
  for await (const rows of batches) yield rows.filter(({ line }) => line !== header.line + 1).map(withNulls);
}

async function findDelimiter(path: string, sample: string, firstLine: number, options: ReadOptions): Promise<string> {
  const escapes = sample.includes('\\"') ? (["quote", "backslash"] as const) : (["quote"] as const);
  const dialects = DELIMITERS.flatMap((delimiter) => escapes.map((by) => ({ delimiter, escape: by })));
  const readings = await Promise.all(
    dialects.map(async (dialect) => {
      const rows = await sampleRows(path, sample, dialect, firstLine);
      return { ...dialect, score: scoreOf(rows, options.headerLine !== undefined) };
    }),
  );
  return readings.reduce((a, b) => (b.score > a.score || a.score === 0 ? b : a)).delimiter;
}

/** `\"` is an escaped quote to Spark and MySQL, and the end of "C:\data\" to others. The reading with fewer flaws wins. */
async function findEscape(
  file: TextFile,
  delimiter: string,
  firstLine: number,
  notify: Notify,
): Promise<Dialect["escape"]> {
  async function flaws(by: Dialect["escape"]): Promise<number> {
    let count = 0;
    try {
      const dialect = { delimiter, escape: by, onStrayQuote: () => count++ };
      for await (const rows of rowsOf(file.path, file.exactChunks(), dialect, firstLine)) {
        // What is left of "a\",b" when the quote is taken to close it.
        count += rows.filter(({ cells }) =>
          cells.some((cell, at) => cell.endsWith("\\") && cells.slice(at + 1).some((rest) => rest.endsWith('"'))),
        ).length;
      }
      return count;
    } catch (error) {
      if (!(error instanceof UsageError)) throw error;
      return Number.POSITIVE_INFINITY;
    }
  }
  if (!(await holds(file, '\\"'))) return "quote";
  const standard = await flaws("quote");
  if (standard === 0 || standard <= (await flaws("backslash"))) return "quote";
  notify(`${file.path}: a backslash before a quote was read as an escape. --escape quote keeps the backslash as text.`);
  return "backslash";
}

async function holds(file: TextFile, pair: string): Promise<boolean> {
  let last = "";
  for await (const chunk of file.exactChunks()) {
    if (chunk.includes(pair) || last + chunk[0] === pair) return true;
    last = chunk.at(-1) ?? last;
  }
  return false;
}

function delimiterOption({ delimiter, format }: ReadOptions): string | undefined {
  if (delimiter === "tab" || delimiter === "\\t") return "\t";
  if (delimiter && /["\r\n]/.test(delimiter)) {
    throw new UsageError("bad_delimiter", "The delimiter cannot be a quote or a line break.");
  }
  return delimiter ?? (format === "tsv" ? "\t" : undefined);
}

async function sampleOf(file: TextFile): Promise<string> {
  let sample = "";
  for await (const chunk of file.exactChunks()) {
    sample += chunk;
    if (sample.length <= SAMPLE_CHARACTERS) continue;
    return sample.slice(0, Math.max(sample.lastIndexOf("\n"), sample.lastIndexOf("\r")) + 1 || undefined);
  }
  return sample;
}

async function sampleRows(path: string, sample: string, dialect: Dialect, firstLine: number): Promise<Row[]> {
  const rows: Row[] = [];
  try {
    // A line at a time, so as to stop early: the parser is slow on rows that the wrong delimiter splits unevenly.
    for await (const some of rowsOf(path, sample.split(/(?<=\n|\r(?!\n))/), dialect, firstLine)) {
      if (rows.push(...some) >= SAMPLE_ROWS) break;
    }
  } catch (error) {
    // The sample may end inside a quoted value, or the delimiter may be wrong. The full read reports real mistakes.
    if (!(error instanceof UsageError)) throw error;
  }
  return rows;
}

/** How many rows this delimiter splits alike. One that also splits the first row gets the benefit of the doubt. */
function scoreOf(rows: Row[], startsWithHeader: boolean): number {
  const split = rows.filter(({ cells }) => cells.length > 1);
  const splitsFirst = split.length > 0 && split[0] === rows[0];
  if (startsWithHeader && !splitsFirst) return 0;
  const width = commonWidth(split);
  const alike = split.filter(({ cells }) => cells.length === width);
  // Quotes left inside the values show that the split fell in the wrong places.
  const clean = alike.filter(({ cells }) => !cells.some((cell) => /^"|"$/.test(cell)));
  return alike.length + clean.length / (SAMPLE_ROWS * 4) + (splitsFirst ? split.length / (SAMPLE_ROWS * 4) : 0);
}

/** Padding that the rows share with the header is layout. Elsewhere it is data, which a job may be meant to trim. */
function isSpacedOut(rows: Row[], header: Row): boolean {
  const padded = rows.filter(({ line, cells }) => line > header.line && cells.some((cell) => cell !== cell.trim()));
  return padded.length * 2 >= rows.length - 1 - rows.indexOf(header);
}
