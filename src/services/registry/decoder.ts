import { LabError } from "../../base/errors.js";
import type { RegistryEndpoint } from "../../lab/endpoints.js";
import type { TopicMessage } from "../kafka/read-partition.js";
import { AvroCodec, FRAME_BYTES } from "./avro/codec.js";
import { parseAvro } from "./avro/schema.js";
import { uuidText } from "./avro/to-json.js";
import { MalformedAvro } from "./avro/wire.js";
import { RegistryClient, RegistryRefusal } from "./client.js";

type Decode = (bytes: Buffer, start: number) => string;
/** A schema's id, or its GUID. */
type SchemaKey = number | string;

const GUID_FRAME_BYTES = 17;

/** The header in which Confluent's serializers may name the schema of a message's key or value. */
export function schemaHeader(headers: TopicMessage["headers"], part: "key" | "value"): Buffer | undefined {
  const all = headers[`__${part}_schema_id`];
  return (Array.isArray(all) ? all.at(-1) : all) ?? undefined;
}

/** Reads messages in the registry's framing, and asks for each schema once. */
export class AvroDecoder {
  readonly #client: RegistryClient;
  readonly #asked = new Map<SchemaKey, Promise<Decode | undefined>>();
  readonly #known = new Map<SchemaKey, Decode | undefined>();

  constructor(endpoint: RegistryEndpoint) {
    this.#client = new RegistryClient(endpoint);
  }

  /**
   * The message as JSON text. Undefined if it is not in the framing, names no known schema, or is no value of its
   * schema. Throws a `LabError` if the registry is away, or the schema is of a type that the lab cannot read.
   * With a `schemaHeader`, the message is the bare value.
   */
  decode(bytes: Buffer, header?: Buffer): string | undefined | Promise<string | undefined> {
    const id = header ? (idIn(header) ?? guidIn(header)) : idIn(bytes);
    if (id === undefined) return undefined;
    // Only a schema's first message costs a promise.
    if (!this.#known.has(id)) return this.#learn(id).then(() => this.decode(bytes, header));
    try {
      return this.#known.get(id)?.(bytes, header ? 0 : FRAME_BYTES);
    } catch (error) {
      if (error instanceof MalformedAvro) return undefined;
      throw error;
    }
  }

  async #learn(id: SchemaKey): Promise<void> {
    const finding = this.#asked.get(id) ?? this.#find(id).finally(() => this.#asked.delete(id));
    this.#asked.set(id, finding);
    this.#known.set(id, await finding);
  }

  async #find(id: SchemaKey): Promise<Decode | undefined> {
    const asking = typeof id === "number" ? this.#client.schemaById(id) : this.#client.schemaByGuid(id);
    const found = await asking.catch((error: unknown) => {
      if (!(error instanceof RegistryRefusal)) throw error;
    });
    if (!found) return undefined;
    const { schemaType = "AVRO" } = found;
    if (schemaType === "JSON") return (bytes, start) => bytes.toString("utf8", start);
    if (schemaType !== "AVRO") {
      throw new LabError("unsupported_schema", `Schema ${id} is of the type ${schemaType}, which the lab cannot read.`);
    }
    const codec = new AvroCodec(parseAvro(found.schema, await this.#client.referenced(found)));
    return (bytes, start) => codec.decode(bytes, start);
  }
}

function idIn(frame: Buffer): number | undefined {
  const id = frame.length >= FRAME_BYTES && frame[0] === 0 ? frame.readInt32BE(1) : 0;
  return id > 0 ? id : undefined;
}

function guidIn(frame: Buffer): string | undefined {
  return frame.length >= GUID_FRAME_BYTES && frame[0] === 1 ? uuidText(frame.subarray(1, GUID_FRAME_BYTES)) : undefined;
}
