import { LabError } from "../../base/errors.js";
import type { RegistryEndpoint } from "../../lab/endpoints.js";
import { AvroCodec, FRAME_BYTES } from "./avro/codec.js";
import { parseAvro } from "./avro/schema.js";
import { MalformedAvro } from "./avro/wire.js";
import { RegistryClient, RegistryRefusal } from "./client.js";

type Decode = (bytes: Buffer) => string;

/** Reads messages in the registry's framing, and asks for each schema once. */
export class AvroDecoder {
  readonly #client: RegistryClient;
  readonly #asked = new Map<number, Promise<Decode | undefined>>();
  readonly #known = new Map<number, Decode | undefined>();

  constructor(endpoint: RegistryEndpoint) {
    this.#client = new RegistryClient(endpoint);
  }

  /**
   * The message as JSON text. Undefined if it is not in the framing, names no known schema, or is no value of its
   * schema. Throws a `LabError` if the registry is away, or the schema is of a type that the lab cannot read.
   */
  decode(bytes: Buffer): string | undefined | Promise<string | undefined> {
    if (bytes.length < FRAME_BYTES || bytes[0] !== 0) return undefined;
    const id = bytes.readInt32BE(1);
    if (id <= 0) return undefined;
    // Only a schema's first message costs a promise.
    if (!this.#known.has(id)) return this.#learn(id).then(() => this.decode(bytes));
    try {
      return this.#known.get(id)?.(bytes);
    } catch (error) {
      if (error instanceof MalformedAvro) return undefined;
      throw error;
    }
  }

  async #learn(id: number): Promise<void> {
    const finding = this.#asked.get(id) ?? this.#find(id).finally(() => this.#asked.delete(id));
    this.#asked.set(id, finding);
    this.#known.set(id, await finding);
  }

  async #find(id: number): Promise<Decode | undefined> {
    const found = await this.#client.schemaById(id).catch((error: unknown) => {
      if (!(error instanceof RegistryRefusal)) throw error;
    });
    if (!found) return undefined;
    const { schemaType = "AVRO" } = found;
    if (schemaType === "JSON") return (bytes) => bytes.toString("utf8", FRAME_BYTES);
    if (schemaType !== "AVRO") {
      throw new LabError("unsupported_schema", `Schema ${id} is of the type ${schemaType}, which the lab cannot read.`);
    }
    const codec = new AvroCodec(parseAvro(found.schema, await this.#client.referenced(found)));
    return (bytes) => codec.decode(bytes);
  }
}
