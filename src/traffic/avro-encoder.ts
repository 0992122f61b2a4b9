import type { Message } from "../../simulator/message.js";
import { MAX_RECORD_BYTES } from "../../simulator/message.js";
import { BATCH_SIZE } from "../../simulator/pacer.js";
import { messageOf, UsageError } from "../base/errors.js";
import type { RegistryEndpoint } from "../lab/endpoints.js";
import { AvroCodec, DoesNotFit } from "../services/registry/avro/codec.js";
import { parseAvro, parseNewAvro } from "../services/registry/avro/schema.js";
import type { AvroType } from "../services/registry/avro/types.js";
import { MalformedAvro } from "../services/registry/avro/wire.js";
import { RegistryClient, RegistryRefusal } from "../services/registry/client.js";
import type { AvroOptions } from "./avro-options.js";
import type { AvroSource, Encoded } from "./avro-thread.js";
import { AvroThread } from "./avro-thread.js";
import { RECORD_LIMIT } from "./files/record.js";
import { openText } from "./files/text.js";
import { fittedTo } from "./optional-fields.js";

type Mistake = (message: Message, problem: string) => Error;

/** Fewer messages are encoded sooner than a thread starts. */
const WORTH_A_THREAD = 20_000;

/** Turns messages into Avro in the registry's framing. A file's schema is registered only once a batch has fitted it. */
export class AvroEncoder {
  readonly #type: AvroType;
  readonly #codec: AvroCodec;
  #id: Promise<number> | undefined;

  private constructor(
    /** For messages: the file, or the subject and its version. */
    readonly name: string,
    private readonly source: AvroSource,
    private readonly findId: () => Promise<number>,
  ) {
    this.#type = parseAvro(...source);
    this.#codec = new AvroCodec(this.#type);
  }

  static async open(endpoint: RegistryEndpoint, topic: string, { avro, subject = `${topic}-value` }: AvroOptions) {
    const client = new RegistryClient(endpoint);
    if (avro) {
      const schema = await readAvroSchema(avro);
      const register = () =>
        client.register(subject, schema).catch(refusedAs("schema_refused", `${avro} for ${subject}`));
      return new AvroEncoder(avro, [schema], register);
    }
    const latest = await client.version(subject, "latest").catch(refusedAs("unknown_subject", `to give ${subject}`));
    const { schemaType = "AVRO" } = latest;
    if (schemaType !== "AVRO") {
      throw new UsageError(
        "unsupported_schema",
        `${subject} holds a ${schemaType} schema, and the lab sends only Avro.`,
      );
    }
    const source: AvroSource = [latest.schema, await client.referenced(latest)];
    return new AvroEncoder(`version ${latest.version} of ${subject}`, source, async () => latest.id);
  }

  /** `value` becomes what the bytes say, with defaults filled in. */
  encode(message: Message, mistake: Mistake): Message {
    if (!hasAvroForm(message)) return message;
    try {
      const bytes = this.#codec.encode(message.value);
      return withBytes(message, { bytes, value: this.#codec.decode(bytes) });
    } catch (error) {
      const doesNotFit = error instanceof DoesNotFit || error instanceof MalformedAvro;
      throw doesNotFit ? mistake(message, `it does not fit ${this.name}: ${error.message}.`) : error;
    }
  }

  /** Large batches mean that the source is not waiting for a clock. The next is then encoded while one is sent. */
  async *batches(
    batches: AsyncIterable<Message[]>,
    mistake: Mistake,
    optionalFields: string[] = [],
  ): AsyncGenerator<Message[]> {
    const source: AsyncIterator<Message[]> = fittedTo(this.#type, optionalFields, batches);
    let thread: AvroThread | undefined;
    const next = async (): Promise<Message[] | undefined> => {
      const { done, value: batch } = await source.next();
      if (done) return undefined;
      const encoded = (await thread?.encode(batch.filter(hasAvroForm).map(({ value }) => value)))?.values();
      if (!encoded) return batch.map((message) => this.encode(message, mistake));
      return batch.map((each) => (hasAvroForm(each) ? withBytes(each, encoded.next().value as Encoded) : each));
    };
    try {
      let [batch, count] = [await next(), 0];
      while (batch) {
        this.#id ??= this.findId();
        const id = await this.#id;
        for (const { bytes } of batch) bytes?.writeInt32BE(id, 1);
        count += batch.length;
        const isLarge = batch.length >= BATCH_SIZE / 2;
        if (isLarge && count >= WORTH_A_THREAD) thread ??= new AvroThread(this.source);
        const ahead = thread && isLarge ? next() : undefined;
        // Awaited once this batch is on its way.
        ahead?.catch(() => undefined);
        yield batch;
        batch = await (ahead ?? next());
      }
    } finally {
      await Promise.all([thread?.close(), source.return?.()]);
    }
  }
}

/** A damaged message has none, and stays text. */
function hasAvroForm({ isTombstone, original }: Message): boolean {
  return !isTombstone && original === undefined;
}

/** Spelt out, since spreading an object into one with a new member is slow. */
function withBytes({ eventId, key, expected, fault, field, isFraud }: Message, { bytes, value }: Encoded): Message {
  return { eventId, key, expected, fault, field, isFraud, bytes, value };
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
    parseNewAvro(text);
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
