import { once } from "node:events";
import { isMainThread, parentPort, Worker, workerData } from "node:worker_threads";
import { packagePath } from "../base/package-root.js";
import { AvroCodec, DoesNotFit } from "../services/registry/avro/codec.js";
import { parseAvro } from "../services/registry/avro/schema.js";
import { MalformedAvro } from "../services/registry/avro/wire.js";

/** The arguments of `parseAvro`. */
export type AvroSource = Parameters<typeof parseAvro>;

export interface Encoded {
  bytes: Buffer;
  /** What the bytes say, with defaults filled in. */
  value: string;
}

/** One buffer crosses between threads far quicker than thousands. */
interface Packed {
  all: Uint8Array;
  sizes: number[];
  values: string[];
}

/** Encodes on a second thread, since that takes as long as making and sending the messages. One batch at a time. */
export class AvroThread {
  readonly #worker: Worker;
  readonly #ended = new AbortController();

  constructor(source: AvroSource) {
    this.#worker = new Worker(packagePath("dist/src/traffic/avro-thread.js"), {
      workerData: { avroSource: source },
      execArgv: [],
      resourceLimits: { maxYoungGenerationSizeMb: 24 },
    });
    this.#worker.on("error", (error) => this.#ended.abort(error));
  }

  /** Undefined if one of the texts does not fit the schema. */
  async encode(texts: string[]): Promise<Encoded[] | undefined> {
    this.#worker.postMessage(texts);
    const [packed] = (await once(this.#worker, "message", { signal: this.#ended.signal })) as [Packed | undefined];
    if (!packed) return undefined;
    const all = Buffer.from(packed.all.buffer, packed.all.byteOffset, packed.all.length);
    let end = 0;
    return packed.sizes.map((size, index) => {
      end += size;
      return { bytes: all.subarray(end - size, end), value: packed.values[index] as string };
    });
  }

  async close(): Promise<void> {
    this.#ended.abort();
    await this.#worker.terminate();
  }
}

function pack(codec: AvroCodec, texts: string[]): Packed | undefined {
  try {
    const each = texts.map((text) => codec.encode(text));
    const values = each.map((bytes) => codec.decode(bytes));
    return { all: Buffer.concat(each), sizes: each.map((bytes) => bytes.length), values };
  } catch (error) {
    if (error instanceof DoesNotFit || error instanceof MalformedAvro) return undefined;
    throw error;
  }
}

if (!isMainThread && workerData?.avroSource) {
  const codec = new AvroCodec(parseAvro(...(workerData.avroSource as AvroSource)));
  parentPort?.on("message", (texts: string[]) => parentPort?.postMessage(pack(codec, texts)));
}
