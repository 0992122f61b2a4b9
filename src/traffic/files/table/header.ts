import type { ReadOptions } from "../options.js";
import type { Notify } from "../record.js";
import { mistakeAt, quoted } from "../record.js";
import { isRule } from "./printed.js";
import type { Row } from "./rows.js";
import type { Table } from "./table.js";

const LOOKS_LIKE_DATA = /^\s*-?\d[\d.,:/TZ +-]*$/;
const MAX_LABEL_LINES = 30;

export const HEADER_HINT = "--header-line (headerLine: in a scenario) says which line holds the column names.";
const NO_HEADER_HINT =
  "If there is none, say --no-header, or name the columns with --columns (header: false, columns:).";

/** Finds the table's first row among a file's first rows, and whether that is a header. */
export function findStart(
  path: string,
  rows: Row[],
  { headerLine, header, columns }: ReadOptions,
  notify: Notify,
): Pick<Table, "first" | "hasHeader"> | undefined {
  const [top] = rows;
  if (!top) return undefined;
  if (headerLine !== undefined || header === false || columns) {
    return { first: top, hasHeader: header !== false && headerLine !== undefined };
  }
  const aboveRule = rows.slice(0, 5).find((row, index) => isRuleUnder(row, rows[index + 1]));
  const first = aboveRule ?? belowLabels(rows) ?? belowTitles(rows) ?? top;
  const datum = aboveRule ? undefined : first.cells.find(looksLikeData);
  if (datum === undefined) {
    if (first !== top) notify(`${path}: took line ${first.line} as the header, and skipped the text above it.`);
    return { first, hasHeader: true };
  }
  if (first === top && isLikeTheRest(rows)) {
    notify(`${path} has no header, so its columns are called column_1 and so on. --columns names them.`);
    return { first, hasHeader: false };
  }
  const problem = `this should be the header, but ${quoted(datum)} looks like a value and not a column's name.`;
  throw mistakeAt(path, first.line, problem, `${NO_HEADER_HINT} ${HEADER_HINT}`);
}

export function isRuleUnder(header: Row, next: Row | undefined): boolean {
  return next?.line === header.line + 1 && next.cells.length === header.cells.length && isRule(next);
}

/** A header may name years or sizes, but not in its first column while it has words in the others. */
function isLikeTheRest([top, ...rest]: Row[]): boolean {
  const isData = top?.cells.map(looksLikeData) ?? [];
  const agrees = ({ cells }: Row) =>
    cells.every((cell, at) => cell.trim() === "" || looksLikeData(cell) === isData[at]);
  return isData[0] === true && isData.includes(false) && rest.length > 0 && rest.every(agrees);
}

/** Reports start with lines such as `Store,North`, which are narrower than the table or end their label with a colon. */
function belowLabels(rows: Row[]): Row | undefined {
  const isLabel = ({ cells }: Row, width: number) => {
    const used = cells.findLastIndex((cell) => cell.trim() !== "") + 1;
    return used < width || (used === 2 && /:\s*$/.test(cells[0] ?? ""));
  };
  return rows.slice(0, MAX_LABEL_LINES).find((row, index) => {
    const [above, below] = [rows.slice(0, index), rows.slice(index + 1)];
    const width = filledColumns(row).length;
    if (index === 0 || below.length === 0 || row.cells.some(looksLikeData)) return false;
    const follows = (upper?: Row, lower?: Row) => (upper?.line ?? 0) + 1 === lower?.line;
    const startsBlock = !follows(above.at(-1), row) && follows(row, below[0]);
    const areNarrower = above.every((other) => isLabel(other, width));
    if (areNarrower && startsBlock) return true;
    // Otherwise only words above a column of numbers tell a header from a record.
    const isNumbers = (at: number) =>
      below.every(({ cells }) => looksLikeData(cells[at] ?? "")) &&
      (areNarrower || !above.some(({ cells }) => looksLikeData(cells[at] ?? "")));
    const arePairs = above.every(({ cells }) => cells.length <= 2 || /:\s*$/.test(cells[0] ?? ""));
    const isEven = below.every(({ cells }) => cells.length === row.cells.length);
    return (areNarrower || startsBlock) && arePairs && isEven && filledColumns(row).some(isNumbers);
  });
}

function belowTitles(rows: Row[]): Row | undefined {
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
  return rows.find((row, index) => !isTitle(row, index));
}

export function commonWidth(rows: Row[]): number {
  const counts = new Map<number, number>();
  for (const { cells } of rows) counts.set(cells.length, (counts.get(cells.length) ?? 0) + 1);
  return [...counts].sort(([widthA, a], [widthB, b]) => b - a || widthB - widthA)[0]?.[0] ?? 0;
}

function looksLikeData(cell: string): boolean {
  return LOOKS_LIKE_DATA.test(cell);
}

function filledColumns({ cells }: Row): number[] {
  return cells.flatMap((cell, index) => (cell.trim() === "" ? [] : [index]));
}
