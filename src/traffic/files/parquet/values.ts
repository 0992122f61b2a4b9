import { isUtf8 } from "node:buffer";
import type { SchemaElement } from "hyparquet";
import { parseFloat16 } from "hyparquet/src/convert.js";
import { decimalText, floatText, fromTwosComplement } from "../../../services/registry/avro/decimals.js";
import { TIME_FORMATS } from "../../../services/registry/avro/times.js";
import { floatJson, uuidText } from "../../../services/registry/avro/to-json.js";
import type { StoredValue } from "./column.js";

type Unit = "MILLIS" | "MICROS" | "NANOS";

const NANOS_IN: Record<Unit, bigint> = { MILLIS: 1_000_000n, MICROS: 1000n, NANOS: 1n };
const JULIAN_DAY_OF_1970 = 2_440_588n;
const DAY_MICROS = 86_400_000_000n;
const MAX_SCALE = 1000;

/** Gives a column's values as JSON text, with every digit. Bytes that the schema does not call text become Base64. */
export function valueJson(element: SchemaElement): (value: StoredValue) => string {
  const { type, logical_type: logical, converted_type: converted = "" } = element;
  const kind: string = logical?.type ?? converted;
  // Older writers give only the converted type, which names the unit.
  const unit = logical && "unit" in logical ? logical.unit : converted.endsWith("MILLIS") ? "MILLIS" : "MICROS";
  const isUtc = logical !== undefined && "isAdjustedToUTC" in logical && logical.isAdjustedToUTC;
  const whole = (value: StoredValue) => BigInt(value as number | bigint);

  if (type === "INT96") return (value) => int96Json(asBuffer(value));
  if (kind === "DATE") return (value) => dateJson(Number(value));
  if (kind.startsWith("TIMESTAMP")) return (value) => timestampJson(whole(value), unit, isUtc);
  if (kind.startsWith("TIME")) return (value) => timeJson(whole(value), unit, isUtc);
  if (kind === "DECIMAL") {
    const scale = (logical?.type === "DECIMAL" ? logical.scale : element.scale) ?? 0;
    if (scale < 0 || scale > MAX_SCALE) throw new Error(`the column ${element.name} has a scale of ${scale}`);
    return (value) =>
      decimalText(value instanceof Uint8Array ? fromTwosComplement(asBuffer(value)) : whole(value), scale);
  }
  if (logical?.type === "INTEGER" ? !logical.isSigned : kind.startsWith("UINT")) {
    return (value) => String(BigInt.asUintN(type === "INT64" ? 64 : 32, whole(value)));
  }
  if (["STRING", "UTF8", "ENUM", "JSON"].includes(kind)) return (value) => textJson(asBuffer(value));
  if (kind === "UUID") return (value) => `"${uuidText(asBuffer(value))}"`;
  if (kind === "INTERVAL") return (value) => intervalJson(asBuffer(value));
  if (kind === "FLOAT16") return (value) => floatJson(Number(parseFloat16(asBuffer(value))), floatText);
  if (type === "FLOAT" || type === "DOUBLE")
    return (value) => floatJson(Number(value), type === "FLOAT" ? floatText : String);
  return (value) => (value instanceof Uint8Array ? `"${asBuffer(value).toString("base64")}"` : String(value));
}

export function textJson(bytes: Buffer): string {
  const text = bytes.toString();
  if (text.includes("\uFFFD") && !isUtf8(bytes)) throw new Error("a text is not valid UTF-8");
  return JSON.stringify(text);
}

export function dateJson(day: number): string {
  return `"${TIME_FORMATS.date.format(day)}"`;
}

/** With six digits after the point, or nine for nanoseconds. */
export function timestampJson(count: bigint, unit: Unit, isUtc: boolean): string {
  const format = TIME_FORMATS[`${isUtc ? "" : "local-"}timestamp-${unit === "NANOS" ? "nanos" : "micros"}`];
  return `"${format.format(unit === "MILLIS" ? count * 1000n : count)}"`;
}

export function timeJson(count: bigint, unit: Unit, isUtc: boolean): string {
  const nanos = count * NANOS_IN[unit];
  const seconds = nanos / 1_000_000_000n;
  const clock = [seconds / 3600n, (seconds / 60n) % 60n, seconds % 60n].map((part) => String(part).padStart(2, "0"));
  const fraction = `.${String(nanos % 1_000_000_000n).padStart(9, "0")}`.replace(/\.?0*$/, "");
  return `"${clock.join(":")}${fraction}${isUtc ? "+00" : ""}"`;
}

/** Nanoseconds within a day, and that Julian day. For its last years Spark's sum overflows, and is undone in the same way. */
function int96Json(bytes: Buffer): string {
  const [nanos, day] = [bytes.readBigInt64LE(0), BigInt(bytes.readInt32LE(8))];
  const micros = BigInt.asIntN(64, (day - JULIAN_DAY_OF_1970) * DAY_MICROS + nanos / 1000n);
  const rest = nanos % 1000n;
  return rest === 0n ? timestampJson(micros, "MICROS", false) : timestampJson(micros * 1000n + rest, "NANOS", false);
}

/** Months, days and milliseconds, as an ISO duration. */
function intervalJson(bytes: Buffer): string {
  return `"P${bytes.readUInt32LE(0)}M${bytes.readUInt32LE(4)}DT${decimalText(bytes.readUInt32LE(8), 3)}S"`;
}

function asBuffer(value: StoredValue): Buffer {
  if (!(value instanceof Uint8Array)) throw new Error("a column is not stored as its type says");
  return Buffer.from(value.buffer, value.byteOffset, value.length);
}
