import { decimalText, floatText, fromTwosComplement } from "./decimals.js";
import { timeFormatOf } from "./times.js";
import type { AvroType, FixedType, PrimitiveType } from "./types.js";
import { decimalOf, logicalTypeOf } from "./types.js";
import type { WireReader } from "./wire.js";
import { MalformedAvro } from "./wire.js";

/** Reads one value, and gives its JSON text. Throws `MalformedAvro`. */
export type JsonReader = (wire: WireReader) => string;

/** A decimal of a fixed size may be shorter as text than as bytes. */
const LONGEST_PADDING = 1000;

/** A union gives its value alone, a time ISO text, and bytes Base64. Longs and decimals keep every digit. */
export function jsonReader(type: AvroType, named = new Map<AvroType, JsonReader>()): JsonReader {
  const readerOf = (inner: AvroType) => named.get(inner) ?? jsonReader(inner, named);
  switch (type.kind) {
    case "record": {
      const members: [label: string, read: JsonReader][] = [];
      // Before its fields, as they may refer to it.
      named.set(type, (wire) => {
        // Joined, it is one piece of text, which is quicker to read.
        const pieces = ["{"];
        for (const [label, member] of members) pieces.push(label, counted(wire, member, label.length));
        pieces.push("}");
        return pieces.join("");
      });
      for (const { name, type: inner } of type.fields) {
        members.push([`${members.length ? "," : ""}${JSON.stringify(name)}:`, readerOf(inner)]);
      }
      return readerOf(type);
    }
    case "union": {
      const branches = type.branches.map(readerOf);
      return (wire) => chosen(branches, wire)(wire);
    }
    case "enum": {
      const symbols = type.symbols.map((symbol) => JSON.stringify(symbol));
      named.set(type, (wire) => chosen(symbols, wire));
      return readerOf(type);
    }
    case "array": {
      const item = readerOf(type.items);
      return (wire) => `[${items(wire, item)}]`;
    }
    case "map": {
      const value = readerOf(type.items);
      const entry: JsonReader = (wire) => {
        const key = wire.quotedString();
        return `${key}:${counted(wire, value, key.length)}`;
      };
      return (wire) => `{${items(wire, entry)}}`;
    }
    default:
      return primitiveReader(type);
  }
}

function primitiveReader(type: PrimitiveType | FixedType): JsonReader {
  const logicalType = logicalTypeOf(type);
  switch (type.kind) {
    case "null":
      return () => "null";
    case "boolean":
      return (wire) => String(wire.byte() !== 0);
    case "string":
      return (wire) => wire.quotedString();
    case "float":
      return (wire) => floatJson(wire.float(), floatText);
    case "double":
      return (wire) => floatJson(wire.double());
    case "int":
    case "long": {
      const time = timeFormatOf(logicalType);
      return (wire) => {
        const count = wire.long();
        const text = time?.format(count);
        return text ? `"${text}"` : String(count);
      };
    }
    default: {
      const size = type.kind === "fixed" ? type.size : undefined;
      const decimal = decimalOf(type);
      const isUuid = logicalType === "uuid" && size === 16;
      return (wire) => {
        const bytes = wire.bytes(size);
        if (bytes.length > LONGEST_PADDING) wire.expect(bytes.length);
        if (decimal) return decimalText(fromTwosComplement(bytes), decimal.scale);
        return `"${isUuid ? uuidText(bytes) : bytes.toString("base64")}"`;
      };
    }
  }
}

export function uuidText(bytes: Buffer): string {
  return bytes.toString("hex").replace(/(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");
}

/** JSON has no NaN or Infinity, so they are text, as Spark writes them. */
export function floatJson(value: number, text: (value: number) => string = String): string {
  return Number.isFinite(value) ? text(value) : `"${value}"`;
}

function chosen<T>(choices: T[], wire: WireReader): T {
  const choice = choices[Number(wire.long())];
  if (choice === undefined) throw new MalformedAvro("it picks a branch or a symbol that the schema lacks");
  return choice;
}

function items(wire: WireReader, read: JsonReader): string {
  const texts: string[] = [];
  for (let count = Number(wire.long()); count !== 0; count = Number(wire.long())) {
    // A negative count is followed by the block's size in bytes.
    if (count < 0) wire.long();
    wire.expect(Math.abs(count));
    for (let left = Math.abs(count); left > 0; left--) texts.push(counted(wire, read, 1));
  }
  return texts.join(",");
}

/** Reads a part of a value, and takes its text from the room, with the characters that go `beside` it. */
function counted(wire: WireReader, read: JsonReader, beside: number): string {
  const room = wire.room - beside;
  wire.room = room;
  const text = read(wire);
  wire.room = room - text.length;
  wire.expect(0);
  return text;
}
