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
  readonly #byId = new Map<number, Promise<Decode | undefined>>();

  constructor(endpoint: RegistryEndpoint) {
    this.#client = new RegistryClient(endpoint);
  }

  /**
   * The message as JSON text. Undefined if it is not in the framing, names no known schema, or is no value of its
   * schema. Throws a `LabError` if the registry is away, or the schema is of a type that the lab cannot read.
   */
  async decode(bytes: Buffer): Promise<string | undefined> {
    if (bytes.length < FRAME_BYTES || bytes[0] !== 0) return undefined;
    const id = bytes.readInt32BE(1);
    if (id <= 0) return undefined;
    const finding = this.#byId.get(id) ?? this.#find(id);
    this.#byId.set(id, finding);
    try {
      return (await finding)?.(bytes);
    } catch (error) {
      if (error instanceof MalformedAvro) return undefined;
      this.#byId.delete(id);
      throw error;
    }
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
