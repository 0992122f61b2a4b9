import { UsageError } from "../../../base/errors.js";
import { didYouMean } from "../../../base/suggest.js";
import { type QueryResult, rowObjects, type Value } from "../../../datasets/query/values.js";
import { counted, listed } from "../../report/wording.js";
import type { Finding } from "../../result.js";
import { type Bounds, describeBounds, isWithin } from "../comparison/bounds.js";
import { canonical } from "../comparison/exact.js";
import { examples, findingOf } from "../evidence.js";

export type ExpectedRow = Value[] | Record<string, Value>;

export function judgeValue(result: QueryResult, expected: Value): Finding {
  return judgeOnlyValue(result, expected, (value, type) => canonical(value, type) === canonical(expected, type));
}

export function judgeBounds(result: QueryResult, bounds: Bounds): Finding {
  return judgeOnlyValue(result, describeBounds(bounds), (value) => isWithin(value, bounds));
}

/** The rows must be these and no others, in any order. */
export function judgeRows(result: QueryResult, expected: ExpectedRow[]): Finding {
  const keyOf = (row: Value[]) =>
    JSON.stringify(result.columns.map(({ type }, index) => canonical(row[index] ?? null, type)));
  const unmatched = new Map<string, Value[][]>();
  for (const row of expected.map((each) => inColumnOrder(each, result))) {
    unmatched.set(keyOf(row), [...(unmatched.get(keyOf(row)) ?? []), row]);
  }
  const unexpected = result.rows.filter((row) => !unmatched.get(keyOf(row))?.pop());
  // With rows left unread, what seems to be missing may be among them.
  const missing = result.truncated ? [] : [...unmatched.values()].flat();
  const show = (label: string, rows: Value[][]) =>
    examples(rowObjects({ ...result, rows }).map((row) => `${label} ${JSON.stringify(row)}`));
  const objections = [...show("missing:   ", missing), ...show("unexpected:", unexpected)];
  return findingOf(counted(expected.length, "row"), rowCount(result), objections);
}

function judgeOnlyValue(result: QueryResult, expected: Value, fits: (value: Value, type: string) => boolean): Finding {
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
  return { verdict: fits(actual, column.type) ? "pass" : "fail", expected, actual };
}

function inColumnOrder(row: ExpectedRow, { columns }: QueryResult): Value[] {
  const names = columns.map(({ name }) => name);
  const stranger = Array.isArray(row) ? undefined : Object.keys(row).find((key) => !names.includes(key));
  if (stranger === undefined && Object.keys(row).length === names.length) {
    return Array.isArray(row) ? row : names.map((name) => row[name] ?? null);
  }
  throw new UsageError(
    "row-shape",
    `The row ${JSON.stringify(row)} does not fit the query's columns: ${listed(names)}.`,
    {
      hint: stranger && didYouMean(stranger, names),
    },
  );
}

function rowCount({ rows, truncated }: QueryResult): string {
  return `${truncated ? "more than " : ""}${counted(rows.length, "row")}`;
}
