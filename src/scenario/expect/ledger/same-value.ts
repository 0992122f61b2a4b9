import {
  asText,
  jsonCell,
  Members,
  NUMERIC_TYPE,
  showCell,
  storedCell,
  TIME_TYPE,
} from "../../../datasets/comparison/cell.js";
import { defineFunction } from "../../../datasets/comparison/comparable.js";
import { isSame } from "../../../datasets/comparison/exact.js";
import type { Query } from "../../../datasets/query/lake-reader.js";
import type { SqlType } from "../../../datasets/query/sql-type.js";
import { parseType } from "../../../datasets/query/sql-type.js";
import type { Value } from "../../../datasets/query/values.js";
import { showValue } from "../../../datasets/query/values.js";
import { cellAt, DOCUMENT } from "./messages.js";
import type { Place } from "./place.js";

/** Starts a difference that may be none. */
export const UNDECIDED = "?";

/** DuckDB reads a fraction as a double, which rounds one that is this long. The simulator's were doubles to begin with. */
export const HAS_LONG_NUMBER = String.raw`if(source = 'simulate', false, regexp_matches(${DOCUMENT}, '[\d.]{17}'))`;

/**
 * SQL that says how a row differs from its message, or is null. It needs `column_N`, the texts of the message's `fields`, each
 * also as `field_N`, and `has_long_number`. SQL settles the plain cases, and `isSame` all others.
 */
export function differenceSql(query: Query, { fields, payload }: Place): string {
  if (fields.length === 0) return "null";
  const types = fields.map(({ type }) => parseType(type));
  const identity = [
    fields.map(({ tolerance, ...rest }) => [rest, tolerance?.amount.text, tolerance?.isShare]),
    !payload,
  ];
  const describe = defineFunction(query, ["difference", identity], 3, (document, row, original) => {
    const message = document === null ? null : jsonCell(document);
    if (message !== null && !(message instanceof Members) && !payload)
      return "is no JSON object, and the table keeps nothing of it";
    const values: Value[] = JSON.parse(row ?? "[]");
    const was = original === null ? "was sent as" : "was sent with a fault, in place of";
    const differences = fields.flatMap(({ name, field, tolerance }, index) => {
      const [sent, value = null, type] = [cellAt(message, field), values[index], types[index] as SqlType];
      const same = isSame(sent, storedCell(value, type), type, { origin: "message", tolerance });
      return same ? [] : { same, text: `${name} ${was} ${showCell(sent)} and stored as ${showValue(value)}` };
    });
    const sure = differences.filter(({ same }) => same === false);
    if (differences.length === 0) return null;
    return sure.length > 0 ? sure.map(({ text }) => text).join("; ") : `${UNDECIDED}${differences[0]?.text}`;
  });
  const surely = fields.map(({ type }, index) => surelySame(`field_${index}`, `column_${index}`, type));
  const row = asText(fields.map(({ type }, index) => ({ sql: `column_${index}`, type })));
  return `case when fields is not null and starts_with(${DOCUMENT}, '{') and ${surely.join(" and ")} then null
    else ${describe}(${DOCUMENT}, ${row}, if(original is null, null, '')) end`;
}

/** True only where they are equal. DuckDB works out only the side of an `and` or `or` that is still open, so cheap tests go first. */
function surelySame(sent: string, stored: string, type: string): string {
  if (/INT(EGER)?$|^(BOOLEAN|UUID)$/.test(type) && !type.includes("("))
    return `${sent} is not distinct from ${stored}::varchar`;
  if (type === "VARCHAR") {
    return String.raw`${sent} is not distinct from ${stored} and (not has_long_number or ${stored} is null or not regexp_matches(${stored}, '^[-{\[\d]'))`;
  }
  const same =
    TIME_TYPE.test(type) && type !== "TIMESTAMP_NS" ? sameTime(sent, stored) : sameNumber(sent, stored, type);
  return `if(${stored} is null, ${sent} is null, ${same})`;
}

function sameTime(sent: string, stored: string): string {
  // A cast that knows the time zones is several times slower, and a time in UTC does not need it.
  const instant = `if(ends_with(${sent}, 'Z'), epoch_us(try_cast(${sent} as timestamp)), epoch_us(try_cast(${sent} as timestamptz)))`;
  return String.raw`${instant} = epoch_us(${stored}) and (strlen(${sent}) < 27 or not regexp_matches(${sent}, '\.\d{7}'))`;
}

function sameNumber(sent: string, stored: string, type: string): string {
  if (!NUMERIC_TYPE.test(type)) return "false";
  const trimmed = (text: string) =>
    `if(contains(${text}, '.') and not contains(${text}, 'e'), rtrim(rtrim(${text}, '0'), '.'), ${text})`;
  // Two numbers of up to 15 digits are equal exactly when their doubles are, which is quick to see.
  const same = /^DECIMAL\((\d|1[0-5]),/.test(type)
    ? `strlen(${sent}) <= 15 and try_cast(${sent} as double) = ${stored}::double and (source = 'simulate' or ${trimmed(sent)} = ${trimmed(`${stored}::varchar`)})`
    : `${trimmed(sent)} = ${trimmed(`${stored}::varchar`)}`;
  return `not has_long_number and ${same}`;
}
