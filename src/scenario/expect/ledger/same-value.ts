import { sqlString } from "../../../datasets/sql-text.js";
import { NUMERIC_TYPE, TIME_TYPE } from "../comparison/exact.js";

// Strings are stepped over whole, so that only a number outside them ends a match.
const UP_TO_A_NUMBER = String.raw`((?:"(?:[^"\\]|\\.)*"|[^"\d-])*)(-?\d[\d.eE+-]*)`;

/**
 * SQL for a message's JSON as the first item of a list. DuckDB reads a number as a double, so where one is too
 * long for that the numbers are quoted first. The list's last item makes sure that the text ends in a match.
 */
export function exactDocument(payload: string, mayBeLong: string): string {
  const wrapped = `'[' || ${payload} || ',0]'`;
  const quoted = String.raw`regexp_replace(${wrapped}, ${sqlString(UP_TO_A_NUMBER)}, '\1"\2"', 'g')`;
  return String.raw`case when ${mayBeLong} and regexp_matches(${payload}, '[\d.]{16}') then ${quoted} else ${wrapped} end`;
}

/** A JSON pointer into `exactDocument`. */
export function pointerTo(field: string[]): string {
  return sqlString(["", "0", ...field.map((part) => part.replaceAll("~", "~0").replaceAll("/", "~1"))].join("/"));
}

/** SQL that is true when a stored value says exactly what the text that was sent says. A cast alone would round. */
export function sameValue(sent: string, stored: string, type: string, sentType: string): string {
  return `case when ${sent} is null or ${stored} is null then ${sent} is null and ${stored} is null
    else coalesce(${sameUnlessNull(sent, stored, type, sentType)}, false) end`;
}

function sameUnlessNull(sent: string, stored: string, type: string, sentType: string): string {
  if (NUMERIC_TYPE.test(type)) {
    const exactly = sameNumber(sent, `${stored}::varchar`);
    // Two numbers of up to 15 digits are equal exactly when their doubles are, which is far quicker to see.
    const isShort = /^(U?(TINY|SMALL)INT|U?INTEGER|DECIMAL\((\d|1[0-5]),)/.test(type);
    return isShort
      ? `if(strlen(${sent}) <= 15 and try_cast(${sent} as double) = ${stored}::double, true, ${exactly})`
      : exactly;
  }
  if (TIME_TYPE.test(type)) {
    const asEpoch = `try_cast(${sent} as bigint) in (epoch_ms(${stored}), epoch_us(${stored}), epoch(${stored}))`;
    return `coalesce(try_cast(${sent} as timestamptz) = ${stored}::timestamptz, ${asEpoch})`;
  }
  if (type === "VARCHAR") {
    return `case when ${sent} = ${stored} then true else ${sentType} = 'DOUBLE' and ${sameNumber(sent, stored)} end`;
  }
  if (type === "BLOB") return `encode(${sent}) = ${stored}`;
  const isNested = /^(STRUCT|MAP)\(|\]$/.test(type);
  return `try_cast(${isNested ? `try_cast(${sent} as json)` : sent} as ${type}) = ${stored}`;
}

/** As text where that settles it, since wide decimals are slow. */
function sameNumber(left: string, right: string): string {
  const trimmed = (text: string) =>
    `if(contains(${text}, '.') and not contains(lower(${text}), 'e'), rtrim(rtrim(${text}, '0'), '.'), ${text})`;
  const sameAs = (type: string) => `try_cast(${left} as ${type}) is not distinct from try_cast(${right} as ${type})`;
  return `case when ${trimmed(left)} = ${trimmed(right)} then true
    else try_cast(${left} as double) = try_cast(${right} as double)
      and ${sameAs("decimal(38, 18)")} and ${sameAs("decimal(38, 0)")} end`;
}
