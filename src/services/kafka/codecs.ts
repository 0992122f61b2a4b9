import { createRequire } from "node:module";

const require = createRequire(import.meta.url);

/** Java's snappy writes this, a version, and then blocks that each start with their length. */
const JAVA_SNAPPY = Buffer.from("\x82SNAPPY\0", "latin1");
const JAVA_SNAPPY_HEADER_BYTES = 16;

const LZ4_FLAGS_AT = 4;
const LZ4_HAS_BLOCK_CHECKSUMS = 0x10;
const LZ4_HAS_CONTENT_SIZE = 0x08;

/** The codecs that other people's producers use, beside gzip. */
export const DECOMPRESS = {
  lz4: (packed: Buffer): Buffer => Buffer.from(require("lz4js").decompress(withoutBlockChecksums(packed))),
  zstd: (packed: Buffer): Buffer => Buffer.from(require("fzstd").decompress(packed)),
  snappy(packed: Buffer): Buffer {
    const { uncompress }: { uncompress(block: Buffer): Buffer } = require("snappyjs");
    if (!JAVA_SNAPPY.equals(packed.subarray(0, JAVA_SNAPPY.length))) return uncompress(packed);
    const blocks: Buffer[] = [];
    for (let at = JAVA_SNAPPY_HEADER_BYTES; at < packed.length; at += 4 + packed.readUInt32BE(at)) {
      blocks.push(uncompress(packed.subarray(at + 4, at + 4 + packed.readUInt32BE(at))));
    }
    return Buffer.concat(blocks);
  },
};

/** lz4js looks for a block's checksum before the block, and not after it. Kafka's own checksum covers the same bytes. */
function withoutBlockChecksums(frame: Buffer): Buffer {
  const flags = frame.readUInt8(LZ4_FLAGS_AT);
  if (!(flags & LZ4_HAS_BLOCK_CHECKSUMS)) return frame;
  let at = flags & LZ4_HAS_CONTENT_SIZE ? 15 : 7;
  const parts = [frame.subarray(0, at)];
  while (frame.readUInt32LE(at) !== 0) {
    // The highest bit of a block's size says that it is not compressed.
    const end = at + 4 + (frame.readUInt32LE(at) & 0x7fffffff);
    parts.push(frame.subarray(at, end));
    at = end + 4;
  }
  const plain = Buffer.concat([...parts, frame.subarray(at)]);
  plain[LZ4_FLAGS_AT] = flags & ~LZ4_HAS_BLOCK_CHECKSUMS;
  return plain;
}
