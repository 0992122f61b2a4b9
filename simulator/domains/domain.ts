import { HOUR_MS } from "../duration.js";

export interface Event {
  id: string;
  key: string;
  /** JSON texts, in the order of the domain's fields. As text, 23.50 keeps its last digit. */
  values: string[];
  isFraud?: boolean;
  /** It has a key and no values. */
  isTombstone?: true;
}

/** An endless story of related events. */
export interface Domain {
  fields: string[];
  /** Those that hold numbers. */
  numberFields: string[];
  /** Where a fault strikes unless it names a field. */
  faultField: string;
  timeField?: string;
  /** Fields, with dots for nesting, that older versions of the real source lack. An Avro schema may leave them out. */
  optionalFields?: string[];
  next(time: number): Event;
}

export function moneyJson(cents: number): string {
  const size = Math.abs(cents);
  return `${cents < 0 ? "-" : ""}${Math.floor(size / 100)}.${digits(size % 100, 2)}`;
}

const lastHour = { start: Number.NaN, text: "" };

/** As `toISOString` writes it. That call is slow, so it is made only once per hour of events. */
export function timeJson(time: number): string {
  const start = Math.floor(time / HOUR_MS) * HOUR_MS;
  if (start !== lastHour.start) Object.assign(lastHour, { start, text: new Date(start).toISOString().slice(0, -10) });
  const ms = time - start;
  return `"${lastHour.text}${digits(ms / 60_000, 2)}:${digits((ms / 1000) % 60, 2)}.${digits(ms % 1000, 3)}Z"`;
}

/** The seed is part of an id, so stories with different seeds can share a topic. */
export function idSequence(prefix: string, seed: number): () => string {
  let count = 0;
  return () => `${prefix}-${seed}-${digits(++count, 8)}`;
}

function digits(value: number, width: number): string {
  return String(Math.floor(value)).padStart(width, "0");
}
