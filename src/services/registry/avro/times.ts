/** A count of days or parts of a second, to and from ISO text. */
export interface TimeFormat {
  example: string;
  /** Undefined for a count that is outside the type, such as a 25th hour. */
  format(count: number | bigint): string | undefined;
  /** Undefined for text that is no such time, or is finer than the unit. */
  parse(text: string): number | bigint | undefined;
}

const DAY_SECONDS = 86_400;
/** The calendar repeats every 400 years, which takes it beyond the years that Date has. */
const CYCLE_YEARS = 400;
const CYCLE_DAYS = 146_097;
const DATE = /^(\d{4}|[+-]\d{4,12})(-\d\d-\d\d)$/;
const TIMESTAMP =
  /^((?:\d{4}|[+-]\d{4,12})-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d)?)(?:\.(\d+))?)?(Z|[+-]\d\d(?::?\d\d)?)?$/;

// Date's own conversions are slow, and one record's day is mostly the last one's.
let lastFormatted = { day: 0, text: "1970-01-01" };
let lastParsed = lastFormatted;

/** As in ISO 8601, a year outside 0 to 9999 has a sign and at least six digits. */
function dayText(day: number): string {
  if (day !== lastFormatted.day) {
    const cycles = Math.floor(day / CYCLE_DAYS);
    const early = new Date((day - cycles * CYCLE_DAYS) * DAY_SECONDS * 1000).toISOString();
    const year = Number(early.slice(0, 4)) + cycles * CYCLE_YEARS;
    const sign = year < 0 ? "-" : year > 9999 ? "+" : "";
    lastFormatted = { day, text: sign + String(Math.abs(year)).padStart(sign ? 6 : 4, "0") + early.slice(4, 10) };
  }
  return lastFormatted.text;
}

function dayOf(text: string): number | undefined {
  if (text === lastParsed.text) return lastParsed.day;
  const [, year, monthAndDay = ""] = DATE.exec(text) ?? [];
  const cycles = Math.floor((Number(year) - 2000) / CYCLE_YEARS);
  const early = Date.parse(`${Number(year) - cycles * CYCLE_YEARS}${monthAndDay}T00:00:00Z`);
  const day = early / (DAY_SECONDS * 1000) + cycles * CYCLE_DAYS;
  // Date takes the 31st of February as a day in March.
  if (Number.isNaN(day) || !dayText(day).endsWith(monthAndDay)) return undefined;
  lastParsed = { day, text };
  return day;
}

const TWO_DIGITS = Array.from({ length: 60 }, (_, value) => String(value).padStart(2, "0"));
const twoDigits = (value: number) => TWO_DIGITS[Math.floor(value)];

/** Whole days, rounded down, and the units that are left. */
function split(count: number | bigint, perDay: number): [days: number, rest: number] {
  const rest = typeof count === "number" ? count % perDay : Number(count % BigInt(perDay));
  const days = typeof count === "number" ? (count - rest) / perDay : Number(count / BigInt(perDay));
  return rest < 0 ? [days - 1, rest + perDay] : [days, rest];
}

/** `zone` ends the text: Z for an instant, nothing for a time on the wall. */
function timestamp(digits: number, zone: "Z" | ""): TimeFormat {
  const perSecond = 10 ** digits;
  return {
    example: `2026-01-31T09:30:00.${"0".repeat(digits)}${zone}`,
    format(count) {
      const [day, units] = split(count, perSecond * DAY_SECONDS);
      const fraction = units % perSecond;
      const rest = (units - fraction) / perSecond;
      const clock = `${twoDigits(rest / 3600)}:${twoDigits((rest / 60) % 60)}:${twoDigits(rest % 60)}`;
      return `${dayText(day)}T${clock}.${String(fraction).padStart(digits, "0")}${zone}`;
    },
    parse(text) {
      const [, date = "", clock = "00:00", fraction = "", offset] = TIMESTAMP.exec(text) ?? [];
      const day = dayOf(date);
      const [hour, minute, second] = [Number(clock.slice(0, 2)), Number(clock.slice(3, 5)), Number(clock.slice(6))];
      if (day === undefined || hour > 23 || minute > 59 || second > 59) return undefined;
      if (Boolean(offset) !== Boolean(zone) || /[1-9]/.test(fraction.slice(digits))) return undefined;
      const seconds = hour * 3600 + minute * 60 + second - offsetSeconds(offset);
      const units = seconds * perSecond + Number(fraction.slice(0, digits).padEnd(digits, "0"));
      const count = day * DAY_SECONDS * perSecond + units;
      return Math.abs(count) < 2 ** 52 ? count : BigInt(day) * BigInt(DAY_SECONDS * perSecond) + BigInt(units);
    },
  };
}

function offsetSeconds(offset = "Z"): number {
  if (offset === "Z") return 0;
  const size = Number(offset.slice(1, 3)) * 3600 + Number(offset.slice(3).replace(":", "")) * 60;
  return offset.startsWith("-") ? -size : size;
}

function timeOfDay(digits: number): TimeFormat {
  const onFirstDay = timestamp(digits, "");
  return {
    example: onFirstDay.example.slice(11),
    format: (count) => onFirstDay.format(count)?.split("1970-01-01T")[1],
    parse: (text) => onFirstDay.parse(`1970-01-01T${text}`),
  };
}

const date: TimeFormat = {
  example: "2026-01-31",
  format: (count) => (Math.abs(Number(count)) <= 2 ** 31 ? dayText(Number(count)) : undefined),
  parse: dayOf,
};

/** By the name of Avro's logical type. */
export const TIME_FORMATS = {
  date,
  "time-millis": timeOfDay(3),
  "time-micros": timeOfDay(6),
  "timestamp-millis": timestamp(3, "Z"),
  "timestamp-micros": timestamp(6, "Z"),
  "timestamp-nanos": timestamp(9, "Z"),
  "local-timestamp-millis": timestamp(3, ""),
  "local-timestamp-micros": timestamp(6, ""),
  "local-timestamp-nanos": timestamp(9, ""),
};

export function timeFormatOf(logicalType = ""): TimeFormat | undefined {
  return Object.hasOwn(TIME_FORMATS, logicalType) ? TIME_FORMATS[logicalType as keyof typeof TIME_FORMATS] : undefined;
}
