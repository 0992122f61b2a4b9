import { isLosslessNumber, parse } from "lossless-json";
import type { SqlType } from "../query/sql-type.js";
import { parseType, spell } from "../query/sql-type.js";
import type { Value } from "../query/values.js";
import { showValue } from "../query/values.js";
import { Instant, Numeric } from "./numeric.js";

/** A value of any type, with nothing rounded. */
export type Cell = null | boolean | string | Numeric | Instant | Buffer | Cell[] | Members;

/** A struct's names count in any letter case, as in SQL. A map's keys are data. */
export class Members extends Map<string, Cell> {
  constructor(
    entries: [string, Cell][],
    readonly isStruct = false,
  ) {
    super(entries);
  }

  find(name: string): Cell | undefined {
    return this.has(name) ? this.get(name) : [...this].find(([key]) => key.toLowerCase() === name.toLowerCase())?.[1];
  }
}

/** The key under which a scenario's unquoted number keeps its spelling, such as `1.10`. */
export const AS_WRITTEN = "lab$number";

export const NUMERIC_TYPE = /^(U?(TINY|SMALL|BIG|HUGE)INT|U?INTEGER|DECIMAL\(\d+, ?\d+\)|DOUBLE|FLOAT|BIGNUM)$/;
export const TIME_TYPE = /^(DATE|TIMESTAMP(_\w+| WITH TIME ZONE)?)$/;

/** Of a value from a scenario or a message, which has no type of SQL's. */
export function givenCell(value: unknown): Cell {
  if (value === null || value === undefined) return null;
  if (typeof value === "string" || typeof value === "boolean") return value;
  if (Array.isArray(value)) return value.map(givenCell);
  const number = typeof value === "number" || isLosslessNumber(value) ? value : Reflect.get(value, AS_WRITTEN);
  if (number !== undefined)
    return Numeric.parse(String(number)) ?? Numeric.parse(String(Number(number))) ?? String(number);
  return new Members(Object.entries(value).map(([name, member]) => [name, givenCell(member)]));
}

/** Undefined if it is not JSON. */
export function jsonCell(text: string): Cell | undefined {
  try {
    return givenCell(parse(text, null, { onDuplicateKey: ({ newValue }) => newValue }));
  } catch {
    return undefined;
  }
}

/** Of a query's value, or of what `asText` makes of it. */
export function storedCell(value: Value, type: SqlType): Cell {
  if (value === null) return null;
  if (type.kind === "list") return (value as Value[]).map((item) => storedCell(item, type.item));
  if (type.kind === "struct") {
    const members = Object.values(value);
    const named = value as Record<string, Value>;
    return new Members(
      type.members.map(([name, inner], index) => [
        name,
        storedCell((name in named ? named[name] : members[index]) ?? null, inner),
      ]),
      true,
    );
  }
  if (type.kind === "map") {
    const entries = Array.isArray(value) ? value.map((entry) => Object.values(entry ?? {})) : Object.entries(value);
    return new Members(entries.map(([key, item]) => [showValue(key), storedCell(item ?? null, type.value)]));
  }
  if (type.name === "VARIANT")
    return typeof value === "string" ? (jsonCell(value) ?? (value === "null" ? null : value)) : givenCell(value);
  const text = showValue(value);
  if (NUMERIC_TYPE.test(type.name)) return Numeric.parse(text) ?? text;
  if (TIME_TYPE.test(type.name)) return Instant.parse(text) ?? text;
  if (type.name === "BLOB") return bytesOf(text);
  return type.name === "BOOLEAN" ? text === "true" : text;
}

/** Reads DuckDB's `\xFF`. */
export function bytesOf(text: string): Buffer {
  return Buffer.concat(
    text
      .split(/(\\x[0-9A-F]{2})/)
      .map((part, index) => (index % 2 ? Buffer.from(part.slice(2), "hex") : Buffer.from(part))),
  );
}

/** SQL for a JSON list of these values with each leaf as text, since JSON's own numbers would be rounded. */
export function asText(values: { sql: string; type: string }[]): string {
  const items = values.map(({ sql, type }) => {
    const parsed = parseType(type);
    const plain = type.includes("VARIANT")
      ? `${sql}::${spell(parsed, (leaf) => (leaf === "VARIANT" ? "JSON" : leaf))}`
      : sql;
    return `(${plain})::${spell(parsed, () => "VARCHAR")}`;
  });
  return `json_array(${items})::varchar`;
}

/** The same text for two cells only if they are equal. */
export function fingerprint(cell: Cell): string {
  if (cell instanceof Numeric) return cell.canonical;
  if (cell instanceof Instant) return `@${cell.seconds.canonical}`;
  if (Buffer.isBuffer(cell)) return `#${cell.toString("hex")}`;
  if (Array.isArray(cell)) return `[${cell.map(fingerprint)}]`;
  if (!(cell instanceof Members)) return JSON.stringify(cell);
  const named = ([name, member]: [string, Cell]) =>
    `${JSON.stringify(cell.isStruct ? name.toLowerCase() : name)}:${fingerprint(member)}`;
  return `{${[...cell].map(named).sort()}}`;
}

export function showCell(cell: Cell, isInner = false): string {
  if (cell instanceof Numeric) return cell.text;
  if (Array.isArray(cell)) return `[${cell.map((item) => showCell(item, true))}]`;
  if (cell instanceof Members)
    return `{${[...cell].map(([name, member]) => `${JSON.stringify(name)}:${showCell(member, true)}`)}}`;
  return isInner && typeof cell === "string" ? JSON.stringify(cell) : String(cell);
}

/** For a report: numbers that kept their spelling become text. */
export function withoutMarks(value: Value): Value {
  return JSON.parse(JSON.stringify(value), (_, inner) => inner?.[AS_WRITTEN] ?? inner);
}
