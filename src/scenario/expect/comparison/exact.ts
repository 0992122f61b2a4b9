import type { Value } from "../../../datasets/query/values.js";

const NUMBER = /^([-+]?)(\d*)\.?(\d*)(?:e([-+]?\d{1,3}))?$/i;
const TIME = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d)(:\d\d)?(?:\.(\d{1,9}))?)? ?(?:Z|UTC|([-+]\d\d):?(\d\d)?)?$/;

export const NUMERIC_TYPE = /^(U?(TINY|SMALL|BIG|HUGE)INT|U?INTEGER|DECIMAL\(\d+, ?\d+\)|DOUBLE|FLOAT|BIGNUM)$/;
export const TIME_TYPE = /^(DATE|TIMESTAMP(_\w+| WITH TIME ZONE)?)$/;

/** The same text for two values of a DuckDB type exactly when they are equal, however each is written. */
export function canonical(value: Value, type: string): string {
  if (value === null || typeof value === "object") return JSON.stringify(value, sortedAndAsText);
  const text = String(value);
  const number = NUMERIC_TYPE.test(type) ? parseNumber(text) : undefined;
  if (number) return `${number.digits}e${number.exponent}`;
  return (TIME_TYPE.test(type) ? instant(text) : undefined) ?? JSON.stringify(text);
}

/** Negative, zero or positive, with no rounding. Undefined if either is not a finite number. */
export function compareNumbers(left: Value, right: Value): number | undefined {
  const [a, b] = [left, right].map((value) => (typeof value === "object" ? undefined : parseNumber(String(value))));
  if (!a || !b) return undefined;
  const least = Math.min(a.exponent, b.exponent);
  const difference = a.digits * 10n ** BigInt(a.exponent - least) - b.digits * 10n ** BigInt(b.exponent - least);
  return Math.sign(Number(difference));
}

function parseNumber(text: string): { digits: bigint; exponent: number } | undefined {
  const [, sign = "", whole = "", fraction = "", power = "0"] = NUMBER.exec(text) ?? [];
  const all = whole + fraction;
  if (all === "") return undefined;
  const significant = all.replace(/0+$/, "");
  if (significant === "") return { digits: 0n, exponent: 0 };
  return { digits: BigInt(sign + significant), exponent: Number(power) + whole.length - significant.length };
}

/** A time without a zone is in UTC. */
function instant(text: string): string | undefined {
  const [, date, minutes = "00:00", seconds = ":00", fraction = "", zoneHours = "+00", zoneMinutes = "00"] =
    TIME.exec(text) ?? [];
  const ms = Date.parse(`${date}T${minutes}${seconds}${zoneHours}:${zoneMinutes}`);
  return Number.isNaN(ms) ? undefined : `${ms / 1000}.${fraction.padEnd(9, "0")}s`;
}

function sortedAndAsText(_key: string, value: unknown): unknown {
  if (typeof value === "number") return String(value);
  if (typeof value !== "object" || value === null || Array.isArray(value)) return value;
  return Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)));
}
