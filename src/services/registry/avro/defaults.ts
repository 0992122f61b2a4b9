import { MAX_RECORD_BYTES } from "../../../../simulator/message.js";
import type { AvroType, Field } from "./types.js";
import { isDefinition } from "./types.js";
import { WireWriter } from "./wire.js";

/** Defaults that are made of other fields' defaults can grow without end. */
const MAX_STEPS = MAX_RECORD_BYTES;
const NUMBER = /^[+-]?(NaN|Infinity|(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?)$/;

/** By the rule of Java's Avro 1.12: a union's default may fit any branch, and any text will do for bytes or a symbol. */
export function isValidDefault(field: Field): boolean {
  return new DefaultWriter().writeDefaultOf(field);
}

/** The field's default in Avro's encoding. Undefined if it has none that is a value of its type. */
export function encodedDefault(field: Field): Buffer | undefined {
  if (field.definition.default === undefined) return undefined;
  const wire = new WireWriter();
  return new DefaultWriter(wire).writeDefaultOf(field) ? wire.written() : undefined;
}

/** Without a wire, it only checks. Each method says whether the value fits. */
class DefaultWriter {
  readonly #within = new Set<Field>();
  #steps = 0;

  constructor(private readonly wire?: WireWriter) {}

  writeDefaultOf(field: Field): boolean {
    const { type, definition } = field;
    if (definition.default === undefined || this.#within.has(field)) return false;
    // JSON has no NaN or Infinity, so a field of these types may give its default as text.
    const isNumberText = (type.kind === "float" || type.kind === "double") && NUMBER.test(String(definition.default));
    this.#within.add(field);
    const isText = typeof definition.default === "string";
    const fits = this.#write(type, isText && isNumberText ? Number(definition.default) : definition.default);
    this.#within.delete(field);
    return fits;
  }

  #write(type: AvroType, value: unknown): boolean {
    const { wire } = this;
    if (++this.#steps > MAX_STEPS || (wire?.position ?? 0) > MAX_RECORD_BYTES) return false;
    switch (type.kind) {
      case "null":
        return value === null;
      case "boolean":
        wire?.byte(value ? 1 : 0);
        return typeof value === "boolean";
      case "int":
      case "long": {
        if (typeof value !== "bigint" && !Number.isSafeInteger(value)) return false;
        const whole = BigInt(value as number | bigint);
        if (BigInt.asIntN(type.kind === "int" ? 32 : 64, whole) !== whole) return false;
        wire?.long(whole);
        return true;
      }
      case "float":
      case "double":
        if (typeof value !== "number" && typeof value !== "bigint") return false;
        wire?.[type.kind](Number(value));
        return true;
      case "union":
        return this.#writeBranch(type.branches, value);
      case "array":
      case "map":
        if (!(type.kind === "map" ? isDefinition(value) : Array.isArray(value))) return false;
        return this.#writeItems(type.items, Object.entries(value as object), type.kind === "map");
      case "record":
        if (!isDefinition(value)) return false;
        return type.fields.every((field) =>
          Object.hasOwn(value, field.name) ? this.#write(field.type, value[field.name]) : this.writeDefaultOf(field),
        );
      default:
        return typeof value === "string" && (!wire || writeText(type, value, wire));
    }
  }

  #writeBranch(branches: AvroType[], value: unknown): boolean {
    const { wire } = this;
    const start = wire?.position ?? 0;
    return branches.some((branch, index) => {
      if (wire) wire.position = start;
      wire?.long(index);
      return this.#write(branch, value);
    });
  }

  #writeItems(type: AvroType, entries: [string, unknown][], hasKeys: boolean): boolean {
    if (entries.length > 0) this.wire?.long(entries.length);
    for (const [key, item] of entries) {
      if (hasKeys) this.wire?.string(key);
      if (!this.#write(type, item)) return false;
    }
    this.wire?.long(0);
    return true;
  }
}

/** In a default, each character stands for one byte. */
function writeText(type: AvroType, text: string, wire: WireWriter): boolean {
  if (type.kind === "string") wire.string(text);
  else if (type.kind === "enum") {
    if (!type.symbols.includes(text)) return false;
    wire.long(type.symbols.indexOf(text));
  } else {
    if (type.kind !== "fixed") wire.long(text.length);
    else if (type.size !== text.length) return false;
    wire.raw(Buffer.from(text, "latin1"));
  }
  return true;
}
