/** A count of days or parts of a second, to and from ISO text. */
export interface TimeFormat {
  example: string;
  /** Undefined for a count that is beyond the calendar. */
  format(count: number | bigint): string | undefined;
  /** Undefined for text that is no such time, or is finer than the unit. */
  parse(text: string): number | bigint | undefined;
}

const DAY_SECONDS = 86_400;
const LAST_DAY = 100_000_000;
const TIMESTAMP = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d)?)(?:\.(\d+))?)?(Z|[+-]\d\d(?::?\d\d)?)?$/;

// Date's own conversions are slow, and one record's day is mostly the last one's.
let lastFormatted = { day: 0, text: "1970-01-01" };
let lastParsed = lastFormatted;

function dayText(day: number): string | undefined {
  if (Math.abs(day) > LAST_DAY) return undefined;
  if (day !== lastFormatted.day) {
    lastFormatted = { day, text: new Date(day * DAY_SECONDS * 1000).toISOString().slice(0, -14) };
  }
  return lastFormatted.text;
}

function dayOf(text: string): number | undefined {
  if (text === lastParsed.text) return lastParsed.day;
  const day = Date.parse(`${text}T00:00:00Z`) / (DAY_SECONDS * 1000);
  // Date takes the 31st of February as a day in March.
  if (Number.isNaN(day) || dayText(day) !== text) return undefined;
  lastParsed = { day, text };
  return day;
}

const TWO_DIGITS = Array.from({ length: 60 }, (_, value) => String(value).padStart(2, "0"));
const twoDigits = (value: number) => TWO_DIGITS[Math.floor(value)];

/** Whole seconds, rounded down, and the parts of a second that are left. */
function split(count: number | bigint, perSecond: number): [seconds: number, fraction: number] {
  const rest = typeof count === "number" ? count % perSecond : Number(count % BigInt(perSecond));
  const seconds = typeof count === "number" ? (count - rest) / perSecond : Number(count / BigInt(perSecond));
  return rest < 0 ? [seconds - 1, rest + perSecond] : [seconds, rest];
}

/** `zone` ends the text: Z for an instant, nothing for a time on the wall. */
function timestamp(digits: number, zone: "Z" | ""): TimeFormat {
  const perSecond = 10 ** digits;
  return {
    example: `2026-01-31T09:30:00.${"0".repeat(digits)}${zone}`,
    format(count) {
      const [seconds, fraction] = split(count, perSecond);
      const day = Math.floor(seconds / DAY_SECONDS);
      const [date, rest] = [dayText(day), seconds - day * DAY_SECONDS];
      const clock = `${twoDigits(rest / 3600)}:${twoDigits((rest / 60) % 60)}:${twoDigits(rest % 60)}`;
      return date && `${date}T${clock}.${String(fraction).padStart(digits, "0")}${zone}`;
    },
    parse(text) {
      const [, date = "", clock = "00:00", fraction = "", offset] = TIMESTAMP.exec(text) ?? [];
      const day = dayOf(date);
      const [hour, minute, second] = [Number(clock.slice(0, 2)), Number(clock.slice(3, 5)), Number(clock.slice(6))];
      if (day === undefined || hour > 23 || minute > 59 || second > 59) return undefined;
      if (Boolean(offset) !== Boolean(zone) || /[1-9]/.test(fraction.slice(digits))) return undefined;
      const seconds = day * DAY_SECONDS + hour * 3600 + minute * 60 + second - offsetSeconds(offset);
      const parts = Number(fraction.slice(0, digits).padEnd(digits, "0"));
      const count = seconds * perSecond + parts;
      return Math.abs(count) < 2 ** 52 ? count : BigInt(seconds) * BigInt(perSecond) + BigInt(parts);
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
  format: (count) => dayText(Number(count)),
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
