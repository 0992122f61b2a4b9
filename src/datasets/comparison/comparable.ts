import { createHash } from "node:crypto";
import type { Query } from "../query/lake-reader.js";
import { parseType } from "../query/sql-type.js";
import { asText, fingerprint, storedCell } from "./cell.js";
import { readAs } from "./exact.js";

const WHOLE_DIGITS: Record<string, number> = { TINYINT: 3, SMALLINT: 5, INTEGER: 10, BIGINT: 19, HUGEINT: 38 };

/**
 * SQL for a value, such that DuckDB's own equality with the other side's is exact. DuckDB would otherwise cast one side
 * to the other's type, and a float rounds.
 */
export function comparable(query: Query, sql: string, type: string, otherType: string): string {
  if (type === otherType && !/MAP\(|VARIANT/.test(type)) return sql;
  const [own, other] = [digitsOf(type), digitsOf(otherType)];
  if (own && other && Math.max(own.whole, other.whole) + Math.max(own.scale, other.scale) <= 38) {
    return `(${sql})::decimal(38, ${Math.max(own.scale, other.scale)})`;
  }
  const [parsed, like] = [parseType(type), parseType(otherType)];
  const fingerprintOf = defineFunction(query, ["fingerprint", type, otherType], 1, (text) => {
    const cell = storedCell(JSON.parse(text ?? "[null]")[0], parsed);
    return fingerprint(readAs(cell, like, "scenario"));
  });
  return `${fingerprintOf}(${asText([{ sql, type }])})`;
}

/** Gives SQL a function, under a name that follows from all that decides its answers. */
export function defineFunction(
  query: Query,
  identity: unknown,
  arity: number,
  compute: Parameters<Query["define"]>[2],
): string {
  const name = `lab_${createHash("sha256").update(JSON.stringify(identity)).digest("hex").slice(0, 16)}`;
  query.define(name, arity, compute);
  return name;
}

function digitsOf(type: string): { whole: number; scale: number } | undefined {
  const [, precision, scale] = /^DECIMAL\((\d+), ?(\d+)\)$/.exec(type) ?? [];
  if (precision) return { whole: Number(precision) - Number(scale), scale: Number(scale) };
  const whole = WHOLE_DIGITS[type];
  return whole ? { whole, scale: 0 } : undefined;
}
