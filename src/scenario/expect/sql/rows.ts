import { UsageError } from "../../../base/errors.js";
import { didYouMean } from "../../../base/suggest.js";
import { givenCell, storedCell, withoutMarks } from "../../../datasets/comparison/cell.js";
import { isSame } from "../../../datasets/comparison/exact.js";
import type { SqlType } from "../../../datasets/query/sql-type.js";
import { parseType } from "../../../datasets/query/sql-type.js";
import type { QueryResult, ResultColumn, Value } from "../../../datasets/query/values.js";
import { counted, listed } from "../../report/wording.js";
import type { Finding } from "../../result.js";
import { type Bounds, describeBounds, isWithin } from "../comparison/bounds.js";
import type { WrittenTolerance } from "../comparison/options.js";
import { columnNamed, findColumn, tolerancesOf } from "../comparison/options.js";
import type { Leftovers } from "../comparison/row-evidence.js";
import { rowEvidence } from "../comparison/row-evidence.js";
import { examples, findingOf } from "../evidence.js";

export type ExpectedRow = Value[] | Record<string, Value>;

export interface RowOptions {
  tolerance?: WrittenTolerance;
  key?: string[];
}

export function judgeValue(result: QueryResult, expected: Value, { tolerance }: RowOptions = {}): Finding {
  return judgeOnlyValue(result, withoutMarks(expected), (value) =>
    cellComparison(result.columns, tolerance)(expected, value, 0),
  );
}

function cellComparison(columns: ResultColumn[], written?: WrittenTolerance): Leftovers["isSameCell"] {
  const [types, tolerances] = [columns.map(({ type }) => parseType(type)), tolerancesOf(written, columns)];
  return (expected, actual, column) => {
    const type = types[column] as SqlType;
    return (
      isSame(givenCell(expected), storedCell(actual, type), type, {
        origin: "scenario",
        tolerance: tolerances[column],
      }) === true
    );
  };
}

export function judgeBounds(result: QueryResult, bounds: Bounds): Finding {
  return judgeOnlyValue(result, describeBounds(bounds), (value) => isWithin(value, bounds));
}

/** The rows must be these and no others, in any order. */
export function judgeRows(result: QueryResult, expected: ExpectedRow[], options: RowOptions = {}): Finding {
  const { columns } = result;
  const key = options.key?.map((name) => columns.indexOf(columnNamed(columns, name, "key")));
  const [isSameCell, isExactly] = [cellComparison(columns, options.tolerance), cellComparison(columns)];
  const wanted = expected.map((each) => inColumnOrder(each, result));
  const fits = (row: Value[], actual: Value[]) =>
    row.every((cell, index) => (key?.includes(index) ? isExactly : isSameCell)(cell, actual[index] ?? null, index));
  const partners = pairUp(wanted, result.rows, fits);
  const unexpected = result.rows.filter((_, index) => !partners.has(index));
  const paired = new Set(partners.values());
  // With rows left unread, what seems to be missing may be among them.
  const missing = result.truncated ? [] : wanted.filter((_, index) => !paired.has(index));
  const objections = rowEvidence({ columns, missing, unexpected, key, isSameCell });
  return findingOf(counted(expected.length, "row"), rowCount(result), objections);
}

/** As many pairs as there can be, as actual → expected. Within a tolerance a row may fit several, so a pair may be undone. */
function pairUp(
  wanted: Value[][],
  rows: Value[][],
  fits: (row: Value[], actual: Value[]) => boolean,
): Map<number, number> {
  const partners = new Map<number, number>();
  const place = (index: number, tried: Set<number>): boolean => {
    const fitsAt = (at: number) => !tried.has(at) && fits(wanted[index] ?? [], rows[at] ?? []);
    let found = rows.findIndex((_, at) => !partners.has(at) && fitsAt(at));
    if (found < 0)
      found = rows.findIndex((_, at) => partners.has(at) && fitsAt(at) && place(partners.get(at) ?? 0, tried.add(at)));
    if (found >= 0) partners.set(found, index);
    return found >= 0;
  };
  for (const index of wanted.keys()) place(index, new Set());
  return partners;
}

function judgeOnlyValue(result: QueryResult, expected: Value, fits: (value: Value) => boolean): Finding {
  const [column, ...others] = result.columns;
  if (!column || others.length > 0) {
    throw new UsageError(
      "not-one-value",
      `The query gives ${counted(result.columns.length, "column")}, not one value.`,
      {
        hint: "Select one column, or compare with rows.",
      },
    );
  }
  if (result.rows.length !== 1) {
    const evidence = examples(result.rows.map(([value]) => JSON.stringify(value)));
    return { verdict: "fail", expected, actual: `${rowCount(result)}, not one value`, evidence };
  }
  const actual = result.rows[0]?.[0] ?? null;
  return { verdict: fits(actual) ? "pass" : "fail", expected, actual };
}

function inColumnOrder(row: ExpectedRow, { columns }: QueryResult): Value[] {
  const names = columns.map(({ name }) => name);
  const stranger = Array.isArray(row) ? undefined : Object.keys(row).find((key) => !findColumn(columns, key));
  const keys = Object.keys(row).map((name) => ({ name }));
  if (keys.length === names.length && Array.isArray(row)) return row;
  if (keys.length === names.length && names.every((name) => findColumn(keys, name))) {
    return names.map((name) => (row as Record<string, Value>)[findColumn(keys, name)?.name ?? name] ?? null);
  }
  throw new UsageError(
    "row-shape",
    `The row ${JSON.stringify(withoutMarks(row))} does not fit the query's columns: ${listed(names)}.`,
    {
      hint: stranger && didYouMean(stranger, names),
    },
  );
}

function rowCount({ rows, truncated }: QueryResult): string {
  return `${truncated ? "more than " : ""}${counted(rows.length, "row")}`;
}
