/** Decimals, and integers beyond 2^53, are text so that no digit is lost. Times are ISO 8601, in UTC. */
export type Value = null | boolean | number | string | Value[] | { [key: string]: Value };

export interface ResultColumn {
  name: string;
  /** As DuckDB spells it: `DECIMAL(12,2)`. */
  type: string;
}

export interface QueryResult {
  columns: ResultColumn[];
  rows: Value[][];
  /** There were more rows than the limit. */
  truncated: boolean;
}

export function rowObjects({ columns, rows }: Pick<QueryResult, "columns" | "rows">): Record<string, Value>[] {
  return rows.map((row) => Object.fromEntries(columns.map(({ name }, index) => [name, row[index] ?? null])));
}

export function showValue(value: unknown): string {
  return typeof value === "string" ? value : JSON.stringify(value ?? null);
}

/** Controls, and the marks that reorder text on screen. */
const UNSEEN = /[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu;
const ESCAPES: Record<string, string> = { "\n": "\\n", "\r": "\\r", "\t": "\\t" };

/** A value on one harmless line, in which nothing is hidden: a stray carriage return may be the very bug. */
export function showEscaped(value: unknown): string {
  return showValue(value).replace(
    UNSEEN,
    (mark) => ESCAPES[mark] ?? `\\u${mark.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}
