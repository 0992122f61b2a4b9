import { closeSync, fstatSync, openSync, readSync } from "node:fs";
import type { ColumnMetaData, FileMetaData, PageHeader } from "hyparquet";
import { parquetMetadata } from "hyparquet";
import { parquetHeader } from "hyparquet/src/column.js";

/** The footer's length, and "PAR1". */
export const TAIL_BYTES = 8;
/** A header has no stated length, and is long only if it holds long statistics. */
const HEADER_GUESSES = [2 ** 10, 2 ** 16, 2 ** 24];

export interface StoredPage {
  header: PageHeader;
  storedHeader: Buffer;
  /** Still compressed. */
  body(): Buffer;
}

/** A Parquet file on disk, of which only the footer is held in memory. */
export class ParquetFile {
  /** With the tail. */
  readonly storedFooter: Buffer;
  readonly footer: FileMetaData;
  readonly #descriptor: number;
  readonly #size: number;

  constructor(path: string) {
    this.#descriptor = openSync(path, "r");
    try {
      this.#size = fstatSync(this.#descriptor).size;
      const tail = this.#bytesAt(this.#size - TAIL_BYTES, TAIL_BYTES);
      if (tail.toString("latin1", 4) !== "PAR1") throw new Error("it has no footer, so it may be cut short");
      const length = tail.readUInt32LE(0) + TAIL_BYTES;
      this.storedFooter = this.#bytesAt(this.#size - length, length);
      this.footer = parquetMetadata(this.storedFooter, { geoparquet: false });
    } catch (error) {
      this.close();
      throw error;
    }
  }

  /** The pages of one column in one row group. */
  *pages(chunk: ColumnMetaData): Generator<StoredPage> {
    const offsets = [chunk.dictionary_page_offset, chunk.data_page_offset].map(Number).filter((each) => each > 0);
    let position = Math.min(...offsets);
    for (let left = Number(chunk.num_values); left > 0; ) {
      const { header, storedHeader } = this.#headerAt(position);
      const start = position + storedHeader.length;
      if (!hasSoundCounts(header)) throw new Error("a page's header is damaged");
      yield { header, storedHeader, body: () => this.#bytesAt(start, header.compressed_page_size) };
      position = start + header.compressed_page_size;
      left -= (header.data_page_header ?? header.data_page_header_v2)?.num_values ?? 0;
    }
  }

  close(): void {
    closeSync(this.#descriptor);
  }

  #headerAt(position: number): Omit<StoredPage, "body"> {
    let cause: unknown;
    for (const guess of HEADER_GUESSES) {
      const bytes = this.#bytesAt(position, Math.min(guess, this.#size - position));
      const reader = { view: new DataView(bytes.buffer, bytes.byteOffset, bytes.length), offset: 0 };
      try {
        return { header: parquetHeader(reader), storedHeader: bytes.subarray(0, reader.offset) };
      } catch (error) {
        cause = error;
      }
    }
    throw new Error("a page's header is damaged", { cause });
  }

  #bytesAt(position: number, length: number): Buffer {
    if (!(position >= 0 && length >= 0 && position + length <= this.#size))
      throw new Error("it is cut short or damaged");
    // Not from Node's shared pool, so that a damaged page cannot lead a reader to other bytes.
    const bytes = Buffer.alloc(length);
    readSync(this.#descriptor, bytes, 0, length, position);
    return bytes;
  }
}

function hasSoundCounts(header: PageHeader): boolean {
  const second = header.data_page_header_v2;
  const page = header.data_page_header ?? second ?? header.dictionary_page_header;
  const counts = [header.compressed_page_size, header.uncompressed_page_size, page ? page.num_values : 0];
  if (second) counts.push(second.num_nulls, second.definition_levels_byte_length, second.repetition_levels_byte_length);
  return counts.every((count) => Number.isInteger(count) && count >= 0);
}
