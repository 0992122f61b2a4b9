import type { Message } from "../../simulator/message.js";
import { MAX_RECORD_BYTES } from "../../simulator/message.js";
import { messageOf, UsageError } from "../base/errors.js";
import type { RegistryEndpoint } from "../lab/endpoints.js";
import { AvroCodec, DoesNotFit } from "../services/registry/avro/codec.js";
import { parseAvro } from "../services/registry/avro/schema.js";
import { RegistryClient, RegistryRefusal } from "../services/registry/client.js";
import type { AvroOptions } from "./avro-options.js";
import { RECORD_LIMIT } from "./files/record.js";
import { openText } from "./files/text.js";

/** Turns messages into Avro in the registry's framing. A file's schema is registered only once a batch has fitted it. */
export class AvroEncoder {
  #id: Promise<number> | undefined;

  private constructor(
    /** For messages: the file, or the subject and its version. */
    readonly name: string,
    private readonly codec: AvroCodec,
    private readonly findId: () => Promise<number>,
  ) {}

  static async open(endpoint: RegistryEndpoint, topic: string, { avro, subject = `${topic}-value` }: AvroOptions) {
    const client = new RegistryClient(endpoint);
    if (avro) {
      const schema = await readAvroSchema(avro);
      const register = () =>
        client.register(subject, schema).catch(refusedAs("schema_refused", `${avro} for ${subject}`));
      return new AvroEncoder(avro, new AvroCodec(parseAvro(schema)), register);
    }
    const latest = await client.version(subject, "latest").catch(refusedAs("unknown_subject", `to give ${subject}`));
    const { schemaType = "AVRO" } = latest;
    if (schemaType !== "AVRO") {
      throw new UsageError(
        "unsupported_schema",
        `${subject} holds a ${schemaType} schema, and the lab sends only Avro.`,
      );
    }
    const codec = new AvroCodec(parseAvro(latest.schema, await client.referenced(latest)));
    return new AvroEncoder(`version ${latest.version} of ${subject}`, codec, async () => latest.id);
  }

  /** `value` becomes what the bytes say, with defaults filled in. A damaged message has no Avro form, and stays text. */
  encode(message: Message, mistake: (message: Message, problem: string) => Error): Message {
    if (message.isTombstone || message.original !== undefined) return message;
    try {
      const bytes = this.codec.encode(message.value);
      const { eventId, key, expected, fault, field, isFraud } = message;
      // Spelt out, since spreading an object into one with a new member is slow.
      return { eventId, key, expected, fault, field, isFraud, bytes, value: this.codec.decode(bytes) };
    } catch (error) {
      throw error instanceof DoesNotFit ? mistake(message, `it does not fit ${this.name}: ${error.message}.`) : error;
    }
  }

  async *batches(
    batches: AsyncIterable<Message[]>,
    mistake: Parameters<AvroEncoder["encode"]>[1],
  ): AsyncGenerator<Message[]> {
    for await (const batch of batches) {
      const encoded = batch.map((message) => this.encode(message, mistake));
      this.#id ??= this.findId();
      const id = await this.#id;
      for (const { bytes } of encoded) bytes?.writeInt32BE(id, 1);
      yield encoded;
    }
  }
}

/** The text of an .avsc file that holds a valid schema. */
export async function readAvroSchema(path: string): Promise<string> {
  let text = "";
  for await (const chunk of (await openText(path)).chunks()) {
    text += chunk;
    if (text.length > MAX_RECORD_BYTES)
      throw new UsageError("bad_schema", `${path} is larger than the limit of ${RECORD_LIMIT}.`);
  }
  try {
    parseAvro(text);
    return text;
  } catch (cause) {
    throw new UsageError("bad_schema", `${path} is not a valid Avro schema: ${messageOf(cause).slice(0, 300)}.`, {
      cause,
    });
  }
}

function refusedAs(code: string, what: string): (error: unknown) => never {
  return (cause) => {
    if (!(cause instanceof RegistryRefusal)) throw cause;
    throw new UsageError(code, `The schema registry refused ${what}: ${cause.message}`, { cause });
  };
}
