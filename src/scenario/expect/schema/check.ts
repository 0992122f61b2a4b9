import { didYouMean } from "../../../base/suggest.js";
import type { SqlType } from "../../../datasets/query/sql-type.js";
import { parseType } from "../../../datasets/query/sql-type.js";
import type { ResultColumn } from "../../../datasets/query/values.js";
import { counted, listed } from "../../report/wording.js";
import type { Finding } from "../../result.js";
import { findingOf } from "../evidence.js";

export interface ExpectedSchema {
  /** Name → type, in Spark's or DuckDB's words. */
  columns?: Record<string, string>;
  exactly?: boolean;
  without?: string[];
}

const SPARK_NAMES: Record<string, string> = {
  varchar: "string",
  text: "string",
  blob: "binary",
  integer: "int",
  long: "bigint",
  short: "smallint",
  byte: "tinyint",
  "timestamp with time zone": "timestamp",
  timestamptz: "timestamp",
};

export function judgeColumns(
  found: ResultColumn[],
  { columns = {}, exactly, without = [] }: ExpectedSchema,
  alsoKnownAs: Record<string, string> = {},
): Finding {
  const paths = found.flatMap(({ name, type }) => withMembers(name, parseType(type)));
  const types = new Map(found.map(({ name, type }) => [name, sparkType(parseType(type))]));
  const wrong = Object.entries(columns).flatMap(([name, expected]) => {
    const actual = new Map(paths).get(name);
    if (actual === undefined)
      return `There is no column ${name}. ${didYouMean(name, new Map(paths).keys()) ?? ""}`.trim();
    return [actual, alsoKnownAs[name] ?? actual].some((type) => isSameType(type, expected))
      ? []
      : `${name} is ${actual}, not ${expected}.`;
  });
  // A bare name is forbidden at any depth: dropping a column leaves a member of that name in place.
  const isForbidden = (path: string) =>
    without.some((name) => `.${path}`.toLowerCase().endsWith(`.${name.toLowerCase()}`));
  const isNamed = (path: string) => Object.keys(columns).some((name) => `${name}.`.startsWith(`${path}.`));
  const unwanted = paths
    .map(([path]) => path)
    .filter((path) => isForbidden(path) || (exactly && types.has(path) && !isNamed(path)))
    .map((name) => `The column ${name} should not be there.`);
  const objections = [...wrong, ...unwanted];
  const expected = [...described(Object.entries(columns)), ...without.map((name) => `no ${name}`)];
  const actual = objections.length > 0 ? listed(described([...types])) : counted(types.size, "column");
  return findingOf(`${exactly ? "exactly " : ""}${listed(expected)}`, actual, objections);
}

/** Spark's name for the type that DuckDB reports. */
export function sparkType(type: SqlType): string {
  if (type.kind === "list") return `array<${sparkType(type.item)}>`;
  if (type.kind === "map") return `map<${sparkType(type.key)},${sparkType(type.value)}>`;
  if (type.kind === "struct") return `struct<${type.members.map(([name, member]) => `${name}:${sparkType(member)}`)}>`;
  return type.name === "TIMESTAMP"
    ? "timestamp_ntz"
    : (SPARK_NAMES[type.name.toLowerCase()] ?? type.name.toLowerCase());
}

/** A column and its members, dotted, each with its type. A member of a list's items is named as if of the list. */
function withMembers(path: string, type: SqlType): [string, string][] {
  const members = (inner: SqlType): [string, string][] => {
    if (inner.kind === "struct")
      return inner.members.flatMap(([name, member]) => withMembers(`${path}.${name}`, member));
    return inner.kind === "leaf" ? [] : members(inner.kind === "list" ? inner.item : inner.value);
  };
  return [[path, sparkType(type)], ...members(type)];
}

/** `decimal`, `array`, `map` and `struct` alone fit any of their kind. */
function isSameType(actual: string, expected: string): boolean {
  const wanted = (SPARK_NAMES[expected.toLowerCase()] ?? expected).toLowerCase().replaceAll(" ", "");
  const found = actual.toLowerCase().replaceAll(" ", "");
  return found === wanted || found.replace(/[(<].*/s, "") === wanted;
}

function described(columns: [string, string][]): string[] {
  return columns.map(([name, type]) => `${name} ${type}`);
}
