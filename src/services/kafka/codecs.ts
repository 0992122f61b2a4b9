import { createRequire } from "node:module";

const require = createRequire(import.meta.url);

/** Java's snappy writes this, a version, and then blocks that each start with their length. */
const JAVA_SNAPPY = Buffer.from("\x82SNAPPY\0", "latin1");
const JAVA_SNAPPY_HEADER_BYTES = 16;

/** The codecs that other people's producers use, beside gzip. */
export const DECOMPRESS = {
  lz4: (packed: Buffer): Buffer => Buffer.from(require("lz4js").decompress(packed)),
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
