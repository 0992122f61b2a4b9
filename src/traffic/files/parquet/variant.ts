// Parquet's encoding of a variant. hyparquet's own reader turns its decimals into doubles.

import { MAX_RECORD_BYTES } from "../../../../simulator/message.js";
import { decimalText, floatText, fromTwosComplement } from "../../../services/registry/avro/decimals.js";
import { floatJson, uuidText } from "../../../services/registry/avro/to-json.js";
import { RecordTooLarge } from "../record.js";
import { dateJson, textJson, timeJson, timestampJson } from "./values.js";

/** The two lowest bits of a value's first byte. */
const [PRIMITIVE, SHORT_TEXT, OBJECT] = [0, 1, 2];

const decimalJson = (size: number) => (bytes: Buffer) =>
  decimalText(fromTwosComplement(Buffer.from(cut(bytes, 1, size)).reverse()), bytes.readUInt8(0));

/** By their number in the format. */
const PRIMITIVES: ((bytes: Buffer) => string)[] = [
  () => "null",
  () => "true",
  () => "false",
  (bytes) => String(bytes.readInt8()),
  (bytes) => String(bytes.readInt16LE()),
  (bytes) => String(bytes.readInt32LE()),
  (bytes) => String(bytes.readBigInt64LE()),
  (bytes) => floatJson(bytes.readDoubleLE()),
  decimalJson(4),
  decimalJson(8),
  decimalJson(16),
  (bytes) => dateJson(bytes.readInt32LE()),
  (bytes) => timestampJson(bytes.readBigInt64LE(), "MICROS", true),
  (bytes) => timestampJson(bytes.readBigInt64LE(), "MICROS", false),
  (bytes) => floatJson(bytes.readFloatLE(), floatText),
  (bytes) => `"${cut(bytes, 4, bytes.readUInt32LE()).toString("base64")}"`,
  (bytes) => textJson(cut(bytes, 4, bytes.readUInt32LE())),
  (bytes) => timeJson(bytes.readBigInt64LE(), "MICROS", false),
  (bytes) => timestampJson(bytes.readBigInt64LE(), "NANOS", true),
  (bytes) => timestampJson(bytes.readBigInt64LE(), "NANOS", false),
  (bytes) => `"${uuidText(cut(bytes, 0, 16))}"`,
];

/** `metadata` holds the names of its objects' members. `room` is how long the text may get. */
export function variantJson(value: Buffer, metadata: Buffer, room = MAX_RECORD_BYTES): string {
  const [kind, details] = [value.readUInt8() & 3, value.readUInt8() >> 2];
  if (kind === SHORT_TEXT) return textJson(cut(value, 1, details));
  if (kind !== PRIMITIVE)
    return kind === OBJECT ? `{${parts(value, metadata, room)}}` : `[${parts(value, metadata, room)}]`;
  const json = PRIMITIVES[details];
  if (!json) throw new Error(`a variant holds a value of the unknown type ${details}`);
  return json(value.subarray(1));
}

/** An object's text without its braces. */
export function variantMembers(value: Buffer, metadata: Buffer): string {
  if ((value.readUInt8() & 3) !== OBJECT) throw new Error("a variant has two values");
  return parts(value, metadata, MAX_RECORD_BYTES);
}

/** A count, an object's names by number, the parts' offsets, and the parts. */
function parts(value: Buffer, metadata: Buffer, room: number): string {
  const [isObject, details] = [(value.readUInt8() & 3) === OBJECT, value.readUInt8() >> 2];
  const offsetSize = (details & 3) + 1;
  const nameSize = isObject ? ((details >> 2) & 3) + 1 : 0;
  const countSize = details & (isObject ? 16 : 4) ? 4 : 1;
  const count = value.readUIntLE(1, countSize);
  const offsetsAt = 1 + countSize + count * nameSize;
  const partsAt = offsetsAt + (count + 1) * offsetSize;
  let text = "";
  for (let index = 0; index < count; index++) {
    if (index > 0) text += ",";
    if (isObject) text += `${nameJson(metadata, value.readUIntLE(1 + countSize + index * nameSize, nameSize))}:`;
    const part = value.subarray(partsAt + value.readUIntLE(offsetsAt + index * offsetSize, offsetSize));
    text += variantJson(part, metadata, room - text.length);
    if (text.length > room) throw new RecordTooLarge();
  }
  return text;
}

function nameJson(metadata: Buffer, index: number): string {
  const size = (metadata.readUInt8() >> 6) + 1;
  const numberAt = (place: number) => metadata.readUIntLE(1 + place * size, size);
  const [count, start, end] = [numberAt(0), numberAt(index + 1), numberAt(index + 2)];
  return textJson(cut(metadata, 1 + (count + 2) * size + start, end - start));
}

function cut(bytes: Buffer, start: number, length: number): Buffer {
  if (length < 0 || start + length > bytes.length) throw new Error("a variant is damaged");
  return bytes.subarray(start, start + length);
}
