import { createRequire } from "node:module";
import { inflateRawSync } from "node:zlib";
import { Decompress } from "fzstd";
import { WireWriter } from "../../services/registry/avro/wire.js";

const require = createRequire(import.meta.url);

export const MAX_BLOCK_BYTES = 64 * 2 ** 20;

/** By their names in a file's header. Each stops at the limit. */
export const AVRO_CODECS = new Map<string, (block: Buffer) => Buffer | Promise<Buffer>>([
  ["null", (block) => block],
  ["deflate", (block) => inflateRawSync(block, { maxOutputLength: MAX_BLOCK_BYTES })],
  // Its last four bytes are a checksum.
  ["snappy", (block) => require("snappyjs").uncompress(block.subarray(0, -4), MAX_BLOCK_BYTES)],
  ["zstandard", unpackZstandard],
  ["bzip2", unpackBzip2],
  ["xz", unpackXz],
]);

export function blockTooLarge(): Error {
  return new Error(`a block unpacks to more than the limit of ${MAX_BLOCK_BYTES / 2 ** 20} MiB`);
}

function unpackZstandard(block: Buffer): Buffer {
  const parts = new Parts();
  new Decompress((part) => parts.add(part)).push(block, true);
  return parts.joined();
}

function unpackBzip2(block: Buffer): Buffer {
  const output = new WireWriter();
  const writeByte = (byte: number): void => {
    if (output.position === MAX_BLOCK_BYTES) throw blockTooLarge();
    output.byte(byte);
  };
  require("seek-bzip").decode(block, { writeByte });
  return output.written();
}

async function unpackXz(block: Buffer): Promise<Buffer> {
  const { XzReadableStream }: typeof import("xz-decompress") = require("xz-decompress");
  const parts = new Parts();
  for await (const part of new XzReadableStream(new Blob([new Uint8Array(block)]).stream())) parts.add(part);
  return parts.joined();
}

class Parts {
  readonly #parts: Uint8Array[] = [];
  #size = 0;

  add(part: Uint8Array): void {
    this.#size += part.length;
    if (this.#size > MAX_BLOCK_BYTES) throw blockTooLarge();
    this.#parts.push(part);
  }

  joined(): Buffer {
    return Buffer.concat(this.#parts);
  }
}
