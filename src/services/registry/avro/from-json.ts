import { LosslessNumber, stringify } from "lossless-json";
import { toTwosComplement, unscaled } from "./decimals.js";
import { encodedDefault } from "./defaults.js";
import { timeFormatOf } from "./times.js";
import type { AvroType, FixedType, PrimitiveType } from "./types.js";
import { decimalOf, logicalTypeOf } from "./types.js";
import type { WireWriter } from "./wire.js";

/** Why a value does not fit a type. It is returned and not thrown, since a union tries one branch after another. */
export interface Mismatch {
  path: string[];
  problem: string;
}

/** `lenient` also takes a number as text, and text as a number: a CSV file cannot tell them apart. */
export type AvroWriter = (value: unknown, wire: WireWriter, lenient: boolean) => Mismatch | undefined;

const BASE64 = /^[A-Za-z0-9+/]*={0,2}$/;
const UUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i;

/** Takes values as `jsonReader` gives them. Nothing is dropped or cut short to make a value fit. */
export function avroWriter(type: AvroType, named = new Map<AvroType, AvroWriter>()): AvroWriter {
  const writerOf = (inner: AvroType) => named.get(inner) ?? avroWriter(inner, named);
  switch (type.kind) {
    case "record": {
      const fields: Field[] = [];
      // Before its fields, as they may refer to it.
      named.set(type, recordWriter(fields));
      for (const field of type.fields) {
        let encoded: Buffer | undefined;
        fields.push({
          name: field.name,
          write: writerOf(field.type),
          fallback: () => (encoded ??= encodedDefault(field)),
        });
      }
      return writerOf(type);
    }
    case "union":
      return unionWriter(type.branches, type.branches.map(writerOf));
    case "enum": {
      const indexes = new Map<unknown, number>(type.symbols.map((symbol, index) => [symbol, index]));
      const wanted = `one of ${type.symbols.join(", ")}`;
      named.set(type, (value, wire) => {
        const index = indexes.get(value);
        return index === undefined ? mismatch(value, wanted) : void wire.long(index);
      });
      return writerOf(type);
    }
    case "array":
    case "map":
      return itemsWriter(writerOf(type.items), type.kind === "map");
    default:
      return primitiveWriter(type);
  }
}

interface Field {
  name: string;
  write: AvroWriter;
  /** Its default, encoded. */
  fallback(): Buffer | undefined;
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
        continue;
      }
      const encoded = fallback();
      if (encoded) wire.raw(encoded);
      else if (write(null, wire, false)) return { path: [name], problem: "is missing, and has no default" };
    }
    const names = Object.keys(value);
    if (names.length === given) return undefined;
    const known = new Set(fields.map(({ name }) => name));
    const extra = names.find((name) => !known.has(name));
    return { path: [String(extra)], problem: "is not in the schema" };
  };
}

function unionWriter(types: AvroType[], branches: AvroWriter[]): AvroWriter {
  // A float takes any number by rounding it, so the exact types come first.
  const rank = (index: number) => ["double", "float"].indexOf(types[index]?.kind ?? "");
  const order = [...branches.entries()].sort(([a], [b]) => rank(a) - rank(b));
  const write: AvroWriter = (value, wire, lenient) => {
    const start = wire.position;
    let closest: Mismatch | undefined;
    for (let round = 0; round < (lenient ? 2 : 1); round++) {
      for (const [index, branch] of order) {
        if (value !== null && types.length > 1 && types[index]?.kind === "null") continue;
        wire.long(index);
        const wrong = branch(value, wire, round === 1);
        if (!wrong) return undefined;
        if (wrong.path.length >= (closest?.path.length ?? 0)) closest = wrong;
        wire.position = start;
      }
    }
    return closest ?? mismatch(value, "a value of an empty union");
  };
  const takingObjects = types.filter(({ kind }) => kind === "record" || kind === "map");
  return takingObjects.length > 1 ? remembering(write) : write;
}

/** Each branch that is tried writes an object's members again. Where such unions nest, that would double with each level. */
function remembering(write: AvroWriter): AvroWriter {
  const [strictly, leniently] = [new WeakMap<object, Mismatch | Buffer>(), new WeakMap<object, Mismatch | Buffer>()];
  return (value, wire, lenient) => {
    if (!isObject(value)) return write(value, wire, lenient);
    const outcomes = lenient ? leniently : strictly;
    const known = outcomes.get(value);
    if (known) return Buffer.isBuffer(known) ? void wire.raw(known) : known;
    const start = wire.position;
    const wrong = write(value, wire, lenient);
    outcomes.set(value, wrong ?? wire.written(start));
    return wrong;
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

function primitiveWriter(type: PrimitiveType | FixedType): AvroWriter {
  switch (type.kind) {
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
      return floatWriter(type.kind);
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

function integerWriter(type: PrimitiveType): AvroWriter {
  const bits = type.kind === "int" ? 32 : 64;
  const limit = 2 ** (bits - 1);
  const time = timeFormatOf(logicalTypeOf(type));
  const wanted = time ? `a time of the form ${time.example}` : `a whole number of ${bits} bits`;
  return (value, wire, lenient) => {
    let count: number | bigint | undefined;
    if (time && typeof value === "string") count = time.parse(value);
    else count = Number.isSafeInteger(value) ? (value as number) : unscaled(numberText(value, lenient) ?? "", 0);
    return count !== undefined && -limit <= count && count < limit ? void wire.long(count) : mismatch(value, wanted);
  };
}

function bytesWriter(type: PrimitiveType | FixedType): AvroWriter {
  const size = type.kind === "fixed" ? type.size : undefined;
  const decimal = decimalOf(type);
  const isUuid = logicalTypeOf(type) === "uuid" && size === 16;
  const plain = isUuid ? "a UUID" : `${size ?? "some"} bytes in Base64`;
  const wanted = decimal ? `a decimal of ${decimal.precision} digits, ${decimal.scale} of them after the point` : plain;
  function bytesOf(value: unknown, lenient: boolean): Buffer | undefined {
    if (decimal) {
      const whole = unscaled(numberText(value, lenient) ?? "", decimal.scale);
      const fits = whole !== undefined && String(whole < 0 ? -whole : whole).length <= decimal.precision;
      return fits ? toTwosComplement(whole, size) : undefined;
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
