import { parse } from "lossless-json";
import { messageOf } from "../../../base/errors.js";
import type { AvroWriter, Mismatch } from "./from-json.js";
import { avroWriter } from "./from-json.js";
import type { JsonReader } from "./to-json.js";
import { jsonReader } from "./to-json.js";
import type { AvroType } from "./types.js";
import { MalformedAvro, WireReader, WireWriter } from "./wire.js";

/** A zero, then the schema's id in four bytes. */
export const FRAME_BYTES = 5;
/** Many times what Kafka takes by default, since JSON repeats the names that Avro leaves out. */
const MAX_DECODED_LENGTH = 16 * 2 ** 20;
/** A double holds any number of up to 15 digits. */
const MAY_LOSE_DIGITS = /[:,[]\s*-?(?:[\d.]{16}|[\d.]+[eE])|^[^{]/;

/** The JSON text is no value of the schema. */
export class DoesNotFit extends Error {}

/** JSON text to and from Avro in the registry's framing, for one schema. */
export class AvroCodec {
  readonly #read: JsonReader;
  readonly #write: AvroWriter;
  readonly #wire = new WireWriter();

  constructor(type: AvroType) {
    this.#read = jsonReader(type);
    this.#write = avroWriter(type);
  }

  /** The schema's id is left 0, for the caller to fill in. Throws `DoesNotFit`. */
  encode(json: string): Buffer {
    // The exact parser is several times slower, so it is used only where the built-in one will not do.
    const fitsAtOnce = !MAY_LOSE_DIGITS.test(json) && !this.#try(JSON.parse(json), false);
    const wrong = fitsAtOnce ? undefined : this.#try(exactValue(json), true);
    if (wrong) throw new DoesNotFit(`${wrong.path.join(".") || "the record"} ${wrong.problem}`);
    return this.#wire.written();
  }

  /** Throws `MalformedAvro`. */
  decode(bytes: Buffer, start = FRAME_BYTES): string {
    const wire = new WireReader(bytes, start);
    wire.room = MAX_DECODED_LENGTH;
    try {
      const json = this.#read(wire);
      if (wire.left === 0) return json;
    } catch (error) {
      throw error instanceof RangeError ? new MalformedAvro("it is nested too deeply") : error;
    }
    throw new MalformedAvro("bytes are left after its last field");
  }

  #try(value: unknown, lenient: boolean): Mismatch | undefined {
    this.#wire.position = 0;
    for (let count = 0; count < FRAME_BYTES; count++) this.#wire.byte(0);
    return this.#write(value, this.#wire, lenient);
  }
}

function exactValue(json: string): unknown {
  try {
    return parse(json);
  } catch (error) {
    throw new DoesNotFit(messageOf(error));
  }
}
