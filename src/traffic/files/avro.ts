import { type FileHandle, open } from "node:fs/promises";
import { MAX_RECORD_BYTES } from "../../../simulator/message.js";
import { parseAvro } from "../../services/registry/avro/schema.js";
import { jsonReader } from "../../services/registry/avro/to-json.js";
import { TooLarge, WireReader } from "../../services/registry/avro/wire.js";
import { AVRO_CODECS, blockTooLarge, MAX_BLOCK_BYTES } from "./avro-codecs.js";
import { damaged, unpackingLimit } from "./bytes.js";
import type { JsonRecord, RecordSource } from "./record.js";
import { inBatches, mistakeAt, TOO_LARGE } from "./record.js";

const MAGIC_BYTES = 4;
const SYNC_BYTES = 16;
const MAX_HEADER_BYTES = 2 ** 20;

/** An Avro container file, a block at a time. */
export function avroSource(path: string): RecordSource {
  async function* records(): AsyncGenerator<JsonRecord[]> {
    const file = await open(path);
    try {
      yield* recordsIn(path, file);
    } catch (error) {
      const isTooLarge = /ERR_BUFFER_TOO_LARGE|is too big/.test(`${(error as NodeJS.ErrnoException).code} ${error}`);
      throw damaged(path, "Avro", isTooLarge ? blockTooLarge() : error);
    } finally {
      await file.close();
    }
  }
  return { unit: "record", records };
}

async function* recordsIn(path: string, file: FileHandle): AsyncGenerator<JsonRecord[]> {
  const [countStated, count] = [await unpackingLimit(path), await unpackingLimit(path)];
  const { size } = await file.stat();
  const bytesAt = async (position: number, length: number): Promise<Buffer> => {
    const { buffer, bytesRead } = await file.read(Buffer.allocUnsafe(length), 0, length, position);
    return buffer.subarray(0, bytesRead);
  };
  const start = await bytesAt(0, MAX_HEADER_BYTES);
  const header = new WireReader(start, MAGIC_BYTES);
  const { read, unpack, leastLength } = readHeader(header);
  const sync = header.bytes(SYNC_BYTES);
  let line = 0;
  function* recordsOf(block: WireReader, records: number): Generator<JsonRecord> {
    try {
      for (let left = records; left > 0; left--) {
        block.room = MAX_RECORD_BYTES;
        yield { line: ++line, json: read(block) };
      }
    } catch (error) {
      throw error instanceof TooLarge ? mistakeAt(path, `record ${line}`, TOO_LARGE) : error;
    }
  }
  for (let position = start.length - header.left; position < size; ) {
    const lengths = await bytesAt(position, 20);
    const wire = new WireReader(lengths);
    const [records, length] = [Number(wire.long()), Number(wire.long())];
    if (length > MAX_BLOCK_BYTES) throw blockTooLarge();
    countStated(records * leastLength);
    position += lengths.length - wire.left;
    const stored = await bytesAt(position, length + SYNC_BYTES);
    if (!stored.subarray(length).equals(sync)) throw new Error(`it is cut short or damaged after record ${line}`);
    position += stored.length;

    const block = new WireReader(await unpack(stored.subarray(0, length)));
    yield* inBatches(recordsOf(block, records), count);
    if (block.left > 0) throw new Error(`a block has bytes left after record ${line}`);
  }
}

function readHeader(header: WireReader) {
  const metadata = new Map<string, string>();
  for (let entries = Number(header.long()); entries !== 0; entries = Number(header.long())) {
    if (entries < 0) header.long();
    for (let left = Math.abs(entries); left > 0; left--) metadata.set(header.string(), header.string());
  }
  const codec = metadata.get("avro.codec") ?? "null";
  const unpack = AVRO_CODECS.get(codec);
  if (!unpack) throw new Error(`it is compressed with ${codec}, which is none of Avro's codecs`);
  const type = parseAvro(metadata.get("avro.schema") ?? "");
  if (!["record", "map", "union"].includes(type.kind))
    throw new Error(`it holds values of the type ${type.kind}, and no records`);
  // Each field has its name in quotes, a colon, a value and a comma.
  const fields = type.kind === "record" ? type.fields : [];
  const leastLength = fields.reduce((sum, { name }) => sum + name.length + 5, 1);
  return { read: jsonReader(type), unpack, leastLength };
}
