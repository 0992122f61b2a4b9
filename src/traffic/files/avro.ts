import { type FileHandle, open } from "node:fs/promises";
import { createRequire } from "node:module";
import { inflateRawSync } from "node:zlib";
import { Decompress } from "fzstd";
import { parseAvro } from "../../services/registry/avro/schema.js";
import { jsonReader } from "../../services/registry/avro/to-json.js";
import { WireReader } from "../../services/registry/avro/wire.js";
import { damaged, unpackingLimit } from "./bytes.js";
import type { JsonRecord, RecordSource } from "./record.js";

const MAGIC_BYTES = 4;
const SYNC_BYTES = 16;
const MAX_HEADER_BYTES = 2 ** 20;
const MAX_BLOCK_BYTES = 64 * 2 ** 20;
const BATCH_RECORDS = 256;

const snappy: { uncompress(bytes: Buffer, limit: number): Buffer } = createRequire(import.meta.url)("snappyjs");

const CODECS = new Map<string, (block: Buffer) => Buffer>([
  ["null", (block) => block],
  ["deflate", (block) => inflateRawSync(block, { maxOutputLength: MAX_BLOCK_BYTES })],
  // Its last four bytes are a checksum.
  ["snappy", (block) => snappy.uncompress(block.subarray(0, -4), MAX_BLOCK_BYTES)],
  ["zstandard", unpackZstandard],
]);

/** An Avro container file, a block at a time. avsc's own reader takes a file that is cut short as complete. */
export function avroSource(path: string): RecordSource {
  async function* records(): AsyncGenerator<JsonRecord[]> {
    const file = await open(path);
    try {
      yield* recordsIn(file, await unpackingLimit(path));
    } catch (error) {
      const isTooLarge = /ERR_BUFFER_TOO_LARGE|is too big/.test(`${(error as NodeJS.ErrnoException).code} ${error}`);
      throw damaged(path, "Avro", isTooLarge ? blockTooLarge() : error);
    } finally {
      await file.close();
    }
  }
  return { unit: "record", records };
}

async function* recordsIn(file: FileHandle, count: (bytes: number) => void): AsyncGenerator<JsonRecord[]> {
  const { size } = await file.stat();
  const bytesAt = async (position: number, length: number): Promise<Buffer> => {
    const { buffer, bytesRead } = await file.read(Buffer.allocUnsafe(length), 0, length, position);
    return buffer.subarray(0, bytesRead);
  };
  const start = await bytesAt(0, MAX_HEADER_BYTES);
  const header = new WireReader(start, MAGIC_BYTES);
  const { read, unpack } = readHeader(header);
  const sync = header.bytes(SYNC_BYTES);
  let line = 0;
  for (let position = start.length - header.left; position < size; ) {
    const lengths = await bytesAt(position, 20);
    const wire = new WireReader(lengths);
    const [records, length] = [Number(wire.long()), Number(wire.long())];
    if (length > MAX_BLOCK_BYTES) throw blockTooLarge();
    position += lengths.length - wire.left;
    const stored = await bytesAt(position, length + SYNC_BYTES);
    if (!stored.subarray(length).equals(sync)) throw new Error(`it is cut short or damaged after record ${line}`);
    position += stored.length;

    const block = new WireReader(unpack(stored.subarray(0, length)));
    for (let left = records; left > 0; left -= BATCH_RECORDS) {
      yield Array.from({ length: Math.min(left, BATCH_RECORDS) }, () => {
        const json = read(block);
        count(json.length);
        return { line: ++line, json };
      });
    }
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
  const unpack = CODECS.get(codec);
  if (!unpack) throw new Error(`it is compressed with ${codec}, and the lab reads only deflate, snappy and zstandard`);
  const type = parseAvro(metadata.get("avro.schema") ?? "");
  if (!/record|map|union/.test(type.typeName))
    throw new Error(`it holds values of the type ${type.typeName}, and no records`);
  return { read: jsonReader(type), unpack };
}

function unpackZstandard(block: Buffer): Buffer {
  const parts: Uint8Array[] = [];
  let size = 0;
  new Decompress((part) => {
    size += part.length;
    if (size > MAX_BLOCK_BYTES) throw blockTooLarge();
    parts.push(part);
  }).push(block, true);
  return Buffer.concat(parts);
}

function blockTooLarge(): Error {
  return new Error(`a block unpacks to more than the limit of ${MAX_BLOCK_BYTES / 2 ** 20} MiB`);
}
