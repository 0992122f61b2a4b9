import { open } from "node:fs/promises";
import { decompressPage, readDataPage, readDataPageV2 } from "hyparquet/src/datapage.js";
import { getSchemaPath } from "hyparquet/src/schema.js";
import type { ColumnDecoder, ColumnMetaData, DecodedArray } from "hyparquet/src/types.js";
import { decoderFor } from "./codecs.js";
import type { StoredPage } from "./file.js";
import { ParquetFile, TAIL_BYTES } from "./file.js";
import { type Changes, withChanges } from "./thrift.js";
import { decodedInTime } from "./time-limit.js";

// The numbers that parquet.thrift gives to fields and to the members of enums.
const FOOTER = { rowGroups: 4 };
const GROUP = { columns: 1, offset: 5, storedSize: 6 };
const CHUNK = { offset: 2, metadata: 3, offsetIndex: 4, offsetIndexSize: 5, columnIndex: 6, columnIndexSize: 7 };
const COLUMN = { codec: 4, size: 6, storedSize: 7, data: 9, dictionary: 11, encodings: 13, bloom: 14, bloomSize: 15 };
const PAGE = { storedSize: 3, checksum: 4, dataHeader: 5, secondDataHeader: 8 };
const ENCODING_FIELD = { inDataHeader: 2, inSecondDataHeader: 4 };
const [UNCOMPRESSED, PLAIN] = [0, 0];
const MAGIC = Buffer.from("PAR1");

/**
 * Writes a copy that DuckDB can read: without compression, and without the encoding BYTE_STREAM_SPLIT.
 * The schema, the values and their order stay as they are, so deletion vectors still fit.
 */
export async function repackParquet(source: string, target: string): Promise<void> {
  const file = new ParquetFile(source);
  const output = await open(target, "w");
  let position = 0;
  const write = async (bytes: Uint8Array) => {
    await output.appendFile(bytes);
    position += bytes.length;
  };

  async function copyChunk(chunk: ColumnMetaData | undefined): Promise<Changes> {
    if (!chunk) throw new Error("a column is encrypted");
    const decoder = decoderFor(chunk, getSchemaPath(file.footer.schema, chunk.path_in_schema));
    const start = position;
    let [data, hasDictionary] = [start, false];
    for (const page of file.pages(chunk)) {
      await write(decodedInTime(page.header, () => plainPage(page, decoder)));
      if (page.header.dictionary_page_header) [data, hasDictionary] = [position, true];
    }
    const metadata = {
      [COLUMN.codec]: UNCOMPRESSED,
      [COLUMN.size]: position - start,
      [COLUMN.storedSize]: position - start,
      // Some writers give no offset for the dictionary, and count it as the first page of data.
      [COLUMN.data]: chunk.dictionary_page_offset === undefined ? start : data,
      [COLUMN.dictionary]: hasDictionary ? start : null,
      ...without(COLUMN.encodings, COLUMN.bloom, COLUMN.bloomSize),
    };
    const indexes = without(CHUNK.offsetIndex, CHUNK.offsetIndexSize, CHUNK.columnIndex, CHUNK.columnIndexSize);
    return { [CHUNK.offset]: start, [CHUNK.metadata]: metadata, ...indexes };
  }

  try {
    await write(MAGIC);
    const groups: Changes[] = [];
    for (const { columns } of file.footer.row_groups) {
      const chunks: Changes[] = [];
      for (const column of columns) chunks.push(await copyChunk(column.meta_data));
      groups.push({ [GROUP.columns]: (index) => chunks[index] ?? {}, ...without(GROUP.offset, GROUP.storedSize) });
    }
    const footer = withChanges(file.storedFooter, { [FOOTER.rowGroups]: (index) => groups[index] ?? {} });
    const tail = Buffer.concat([Buffer.alloc(TAIL_BYTES - MAGIC.length), MAGIC]);
    tail.writeUInt32LE(footer.length);
    await write(Buffer.concat([footer, tail]));
  } finally {
    file.close();
    await output.close();
  }
}

function plainPage({ header, storedHeader, body }: StoredPage, decoder: ColumnDecoder): Buffer {
  const { data_page_header: first, data_page_header_v2: second, uncompressed_page_size: size } = header;
  const stored = body();
  // The second kind of data page keeps its levels outside the compression.
  const levels = second ? second.repetition_levels_byte_length + second.definition_levels_byte_length : 0;
  const codec = second?.is_compressed === false || size === levels ? "UNCOMPRESSED" : decoder.codec;
  const packed = stored.subarray(levels, size === levels ? levels : undefined);
  const plain = Buffer.concat([
    stored.subarray(0, levels),
    decompressPage(packed, size - levels, codec, decoder.compressors),
  ]);
  const changes: Changes = { [PAGE.storedSize]: size, ...without(PAGE.checksum) };
  if ((first ?? second)?.encoding === "BYTE_STREAM_SPLIT") {
    const { dataPage } = first ? readDataPage(plain, first, decoder) : readDataPageV2(stored, header, decoder);
    const values = bytesOf(dataPage);
    plain.set(values, size - values.length);
    changes[PAGE.dataHeader] = { [ENCODING_FIELD.inDataHeader]: PLAIN };
    changes[PAGE.secondDataHeader] = { [ENCODING_FIELD.inSecondDataHeader]: PLAIN };
  }
  return Buffer.concat([withChanges(storedHeader, changes), plain]);
}

function bytesOf(values: DecodedArray): Buffer {
  return Array.isArray(values)
    ? Buffer.concat(values)
    : Buffer.from(values.buffer, values.byteOffset, values.byteLength);
}

function without(...fieldIds: number[]): Changes {
  return Object.fromEntries(fieldIds.map((id) => [id, null]));
}
