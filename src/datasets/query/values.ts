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
