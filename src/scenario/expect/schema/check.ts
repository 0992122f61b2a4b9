import { didYouMean } from "../../../base/suggest.js";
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

export function judgeColumns(found: ResultColumn[], { columns = {}, exactly, without = [] }: ExpectedSchema): Finding {
  const types = new Map(found.map(({ name, type }) => [name, sparkType(type)]));
  const wrong = Object.entries(columns).flatMap(([name, expected]) => {
    const actual = types.get(name);
    if (actual === undefined) return `There is no column ${name}. ${didYouMean(name, types.keys()) ?? ""}`.trim();
    return isSameType(actual, expected) ? [] : `${name} is ${actual}, not ${expected}.`;
  });
  const unwanted = [...types.keys()]
    .filter(
      (name) =>
        without.some((each) => each.toLowerCase() === name.toLowerCase()) || (exactly && !Object.hasOwn(columns, name)),
    )
    .map((name) => `The column ${name} should not be there.`);
  const objections = [...wrong, ...unwanted];
  const expected = [...described(Object.entries(columns)), ...without.map((name) => `no ${name}`)];
  const actual = objections.length > 0 ? listed(described([...types])) : counted(types.size, "column");
  return findingOf(`${exactly ? "exactly " : ""}${listed(expected)}`, actual, objections);
}

/** Spark's name for the type that DuckDB reports. */
function sparkType(duckdbType: string): string {
  const type = duckdbType.trim();
  if (type.endsWith("[]")) return `array<${sparkType(type.slice(0, -2))}>`;
  const [, kind, inside = ""] = /^(STRUCT|MAP)\((.*)\)$/s.exec(type) ?? [];
  if (kind === "MAP") return `map<${members(inside).map(sparkType).join(",")}>`;
  if (kind === "STRUCT") {
    const fields = members(inside).map((field) => /^\s*(?:"((?:[^"]|"")*)"|(\S+)) (.*)$/s.exec(field) ?? []);
    return `struct<${fields.map(([, quoted, bare, inner = ""]) => `${quoted ?? bare}:${sparkType(inner)}`).join(",")}>`;
  }
  return type === "TIMESTAMP" ? "timestamp_ntz" : (SPARK_NAMES[type.toLowerCase()] ?? type.toLowerCase());
}

/** `decimal`, `array`, `map` and `struct` alone fit any of their kind. */
function isSameType(actual: string, expected: string): boolean {
  const wanted = (SPARK_NAMES[expected.toLowerCase()] ?? expected).toLowerCase().replaceAll(" ", "");
  const found = actual.toLowerCase().replaceAll(" ", "");
  return found === wanted || found.replace(/[(<].*/s, "") === wanted;
}

/** Splits at the commas that are outside brackets and quotes. */
function members(list: string): string[] {
  const parts = [""];
  let depth = 0;
  for (const token of list.match(/"[^"]*"|./gs) ?? []) {
    if (token === "(") depth++;
    if (token === ")") depth--;
    if (token === "," && depth === 0) parts.push("");
    else parts[parts.length - 1] += token;
  }
  return parts;
}

function described(columns: [string, string][]): string[] {
  return columns.map(([name, type]) => `${name} ${type}`);
}
