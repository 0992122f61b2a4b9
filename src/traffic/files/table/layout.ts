import { UsageError } from "../../../base/errors.js";
import type { ReadOptions } from "../options.js";
import { mistakeAt, type Notify, quoted } from "../record.js";
import type { TextFile } from "../text.js";
import { type Dialect, type Row, rowsOf } from "./rows.js";

export interface Layout extends Dialect {
  header: Row;
}

/** In order of preference: a comma is the likeliest to be part of a value. */
const DELIMITERS = ["\t", ";", "|", ","];
const SAMPLE_CHARACTERS = 128 * 1024;
const SAMPLE_ROWS = 200;
const LOOKS_LIKE_DATA = /^\s*-?\d[\d.,:/TZ +-]*$/;

export const HEADER_HINT = "--header-line (headerLine: in a scenario) says which line holds the column names.";

/** Finds the delimiter and the header from the start of the file. */
export async function findLayout(file: TextFile, options: ReadOptions, notify: Notify): Promise<Layout> {
  const sample = await sampleOf(file);
  // Excel's way to name the delimiter.
  const declared = /^"?sep=(.)"?[,;\t]*\n/i.exec(sample)?.[1];
  const firstLine = options.headerLine ?? (declared ? 2 : 1);
  const given = delimiterOption(options) ?? declared;
  const readings = await Promise.all(
    (given ? [given] : DELIMITERS).map(async (delimiter) => {
      const rows = await sampleRows(file.path, sample, delimiter, firstLine);
      return { delimiter, rows, score: scoreOf(rows, options.headerLine !== undefined) };
    }),
  );
  const best = readings.reduce((a, b) => (b.score > a.score || a.score === 0 ? b : a));
  const { delimiter, rows } = best;

  const header = options.headerLine === undefined ? findHeader(file.path, rows, notify) : rows[0];
  if (!header) {
    // With the whole file to go on, this names a quote that kept the sample from giving a row.
    for await (const _ of rowsOf(file.path, file.chunks(), { delimiter }, firstLine));
    throw new UsageError("no_records", `${file.path} has no header and no records.`);
  }
  const trim =
    header.cells.length > 1 && header.cells.some((cell) => cell !== cell.trim()) && isSpacedOut(rows, header);
  return { delimiter, trim, header };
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
  for await (const chunk of file.chunks()) {
    sample += chunk;
    if (sample.length > SAMPLE_CHARACTERS) return sample.slice(0, sample.lastIndexOf("\n") + 1 || undefined);
  }
  return sample;
}

async function sampleRows(path: string, sample: string, delimiter: string, firstLine: number): Promise<Row[]> {
  const rows: Row[] = [];
  try {
    // A line at a time, so as to stop early: the parser is slow on rows that the wrong delimiter splits unevenly.
    for await (const some of rowsOf(path, sample.split(/(?<=\n)/), { delimiter }, firstLine)) {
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

function commonWidth(rows: Row[]): number {
  const counts = new Map<number, number>();
  for (const { cells } of rows) counts.set(cells.length, (counts.get(cells.length) ?? 0) + 1);
  return [...counts].sort(([widthA, a], [widthB, b]) => b - a || widthB - widthA)[0]?.[0] ?? 0;
}

function findHeader(path: string, rows: Row[], notify: Notify): Row | undefined {
  const width = commonWidth(rows);
  const used = new Set(rows.filter(({ cells }) => cells.length === width).flatMap(filledColumns));
  const isTitle = (row: Row, index: number) => {
    const filled = filledColumns(row);
    const standsApart =
      (rows[index + 1]?.line ?? 0) > row.line + 1 && rows[index + 1]?.cells.length !== row.cells.length;
    if (row.cells[0]?.startsWith("# ")) return true;
    if (row.cells.length !== width && standsApart && !rows[index + 1]?.cells.some(looksLikeData)) return true;
    return filled.length <= used.size / 2 && filled[0] === Math.min(...used);
  };
  const header = rows.find((row, index) => !isTitle(row, index)) ?? rows[0];
  if (!header) return undefined;

  const datum = header.cells.find(looksLikeData);
  if (datum !== undefined) {
    const problem = `this should be the header, but ${quoted(datum)} looks like a value and not a column's name.`;
    throw mistakeAt(path, header.line, problem, `Add a header if there is none. ${HEADER_HINT}`);
  }
  if (header !== rows[0]) notify(`${path}: took line ${header.line} as the header, and skipped the text above it.`);
  return header;
}

function looksLikeData(cell: string): boolean {
  return LOOKS_LIKE_DATA.test(cell);
}

function filledColumns({ cells }: Row): number[] {
  return cells.flatMap((cell, index) => (cell.trim() === "" ? [] : [index]));
}

/** Padding that the rows share with the header is layout. Elsewhere it is data, which a job may be meant to trim. */
function isSpacedOut(rows: Row[], header: Row): boolean {
  const padded = rows.filter(({ line, cells }) => line > header.line && cells.some((cell) => cell !== cell.trim()));
  return padded.length * 2 >= rows.length - 1 - rows.indexOf(header);
}
