import avro, { type Type } from "avsc";
import { LosslessNumber, stringify } from "lossless-json";
import { toTwosComplement, unscaled } from "./decimals.js";
import { logicalTypeOf } from "./schema.js";
import { timeFormatOf } from "./times.js";
import type { WireWriter } from "./wire.js";

/** Why a value does not fit a type. It is returned and not thrown, since a union tries one branch after another. */
export interface Mismatch {
  path: string[];
  problem: string;
}

/** `lenient` also takes a number as text, and text as a number: a CSV file cannot tell them apart. */
export type AvroWriter = (value: unknown, wire: WireWriter, lenient: boolean) => Mismatch | undefined;

const { ArrayType, EnumType, FixedType, MapType, RecordType, WrappedUnionType } = avro.types;
const BASE64 = /^[A-Za-z0-9+/]*={0,2}$/;
const UUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i;

/** Takes values as `jsonReader` gives them. Nothing is dropped or cut short to make a value fit. */
export function avroWriter(type: Type, records = new Map<Type, AvroWriter>()): AvroWriter {
  const writerOf = (inner: Type) => records.get(inner) ?? avroWriter(inner, records);
  if (type instanceof RecordType) {
    const fields: Field[] = [];
    // Before its fields, as they may refer to it.
    records.set(type, recordWriter(fields));
    for (const field of type.fields) {
      const fallback = field.defaultValue() === undefined ? undefined : field.type.toBuffer(field.defaultValue());
      fields.push({ name: field.name, write: writerOf(field.type), fallback });
    }
    return writerOf(type);
  }
  if (type instanceof WrappedUnionType) return unionWriter(type.types, type.types.map(writerOf));
  if (type instanceof EnumType) {
    return (value, wire) => {
      const index = type.symbols.indexOf(value as string);
      return index === -1 ? mismatch(value, `one of ${type.symbols.join(", ")}`) : void wire.long(index);
    };
  }
  if (type instanceof ArrayType) return itemsWriter(writerOf(type.itemsType), false);
  if (type instanceof MapType) return itemsWriter(writerOf(type.valuesType as Type), true);
  return primitiveWriter(type);
}

interface Field {
  name: string;
  write: AvroWriter;
  /** Its default, encoded. */
  fallback: Buffer | undefined;
}

function recordWriter(fields: Field[]): AvroWriter {
  return (value, wire, lenient) => {
    if (!isObject(value)) return mismatch(value, "an object");
    let given = 0;
    for (const { name, write, fallback } of fields) {
      if (Object.hasOwn(value, name)) {
        given++;
        const wrong = write(value[name], wire, lenient);
        if (wrong) return { ...wrong, path: [name, ...wrong.path] };
      } else if (fallback) wire.raw(fallback);
      else if (write(null, wire, false)) return { path: [name], problem: "is missing, and has no default" };
    }
    const names = Object.keys(value);
    if (names.length === given) return undefined;
    const extra = names.find((name) => !fields.some((field) => field.name === name));
    return { path: [String(extra)], problem: "is not in the schema" };
  };
}

function unionWriter(types: Type[], branches: AvroWriter[]): AvroWriter {
  // A float takes any number by rounding it, so the exact types come first.
  const rank = (index: number) => ["double", "float"].indexOf(types[index]?.typeName ?? "");
  const order = [...branches.entries()].sort(([a], [b]) => rank(a) - rank(b));
  return (value, wire, lenient) => {
    const start = wire.position;
    let closest: Mismatch | undefined;
    for (let round = 0; round < (lenient ? 2 : 1); round++) {
      for (const [index, write] of order) {
        if (value !== null && types.length > 1 && types[index]?.typeName === "null") continue;
        wire.long(index);
        const wrong = write(value, wire, round === 1);
        if (!wrong) return undefined;
        if (wrong.path.length >= (closest?.path.length ?? 0)) closest = wrong;
        wire.position = start;
      }
    }
    return closest;
  };
}

function itemsWriter(write: AvroWriter, isMap: boolean): AvroWriter {
  return (value, wire, lenient) => {
    if (!(isMap ? isObject(value) : Array.isArray(value))) return mismatch(value, isMap ? "an object" : "a list");
    const entries = Object.entries(value as object);
    if (entries.length > 0) wire.long(entries.length);
    for (const [key, item] of entries) {
      if (isMap) wire.string(key);
      const wrong = write(item, wire, lenient);
      if (wrong) return { ...wrong, path: [key, ...wrong.path] };
    }
    return void wire.long(0);
  };
}

function primitiveWriter(type: Type): AvroWriter {
  switch (type.typeName) {
    case "null":
      return (value) => (value === null ? undefined : mismatch(value, "null"));
    case "boolean":
      return (value, wire) => (typeof value === "boolean" ? void wire.byte(+value) : mismatch(value, "true or false"));
    case "string":
      return (value, wire, lenient) => {
        const isText = typeof value === "string" || (lenient && (value instanceof LosslessNumber || value === !!value));
        return isText ? void wire.string(String(value)) : mismatch(value, "text");
      };
    case "float":
    case "double":
      return floatWriter(type.typeName);
    case "int":
    case "long":
      return integerWriter(type);
    default:
      return bytesWriter(type);
  }
}

function floatWriter(kind: "float" | "double"): AvroWriter {
  return (value, wire, lenient) => {
    const text = numberText(value, lenient) ?? "";
    const number = kind === "float" ? Math.fround(Number(text)) : Number(text);
    const fits = /^(NaN|-?Infinity)$/.test(text) || (/^-?\d[\d.eE+-]*$/.test(text) && Number.isFinite(number));
    return fits ? void wire[kind](number) : mismatch(value, `a ${kind}`);
  };
}

function integerWriter(type: Type): AvroWriter {
  const bits = type.typeName === "int" ? 32 : 64;
  const limit = 2 ** (bits - 1);
  const time = timeFormatOf(logicalTypeOf(type)?.logicalType);
  const wanted = time ? `a time of the form ${time.example}` : `a whole number of ${bits} bits`;
  return (value, wire, lenient) => {
    let count: number | bigint | undefined;
    if (time && typeof value === "string") count = time.parse(value);
    else count = Number.isSafeInteger(value) ? (value as number) : unscaled(numberText(value, lenient) ?? "", 0);
    return count !== undefined && -limit <= count && count < limit ? void wire.long(count) : mismatch(value, wanted);
  };
}

function bytesWriter(type: Type): AvroWriter {
  const size = type instanceof FixedType ? type.size : undefined;
  const { logicalType, precision = 38, scale = 0 } = logicalTypeOf(type) ?? {};
  const limit = logicalType === "decimal" ? 10n ** BigInt(precision) : undefined;
  const isUuid = logicalType === "uuid" && size === 16;
  const plain = isUuid ? "a UUID" : `${size ?? "some"} bytes in Base64`;
  const wanted = limit ? `a decimal of ${precision} digits, ${scale} of them after the point` : plain;
  function bytesOf(value: unknown, lenient: boolean): Buffer | undefined {
    if (limit) {
      const whole = unscaled(numberText(value, lenient) ?? "", scale);
      return whole !== undefined && -limit < whole && whole < limit ? toTwosComplement(whole, size) : undefined;
    }
    if (typeof value !== "string") return undefined;
    if (isUuid) return UUID.test(value) ? Buffer.from(value.replaceAll("-", ""), "hex") : undefined;
    return value.length % 4 === 0 && BASE64.test(value) ? Buffer.from(value, "base64") : undefined;
  }
  return (value, wire, lenient) => {
    const bytes = bytesOf(value, lenient);
    if (!bytes || bytes.length !== (size ?? bytes.length)) return mismatch(value, wanted);
    if (size === undefined) wire.long(bytes.length);
    return void wire.raw(bytes);
  };
}

function numberText(value: unknown, lenient: boolean): string | undefined {
  const isNumber = typeof value === "number" || value instanceof LosslessNumber;
  return isNumber || (lenient && typeof value === "string") ? String(value) : undefined;
}

function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value) && !(value instanceof LosslessNumber);
}

function mismatch(value: unknown, wanted: string): Mismatch {
  return {
    path: [],
    get problem() {
      return `is ${stringify(value)?.slice(0, 60)}, which is not ${wanted}`;
    },
  };
}
