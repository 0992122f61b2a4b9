import { parquetSchema } from "hyparquet";
import { decompressPage, readDataPage, readDataPageV2 } from "hyparquet/src/datapage.js";
import { readPlain } from "hyparquet/src/plain.js";
import type { ColumnDecoder, PageHeader, RowGroup, SchemaElement, SchemaTree } from "hyparquet/src/types.js";
import { MAX_RECORD_BYTES } from "../../../../simulator/message.js";
import { decoderFor } from "../../../datasets/files/parquet/codecs.js";
import type { ParquetFile, StoredPage } from "../../../datasets/files/parquet/file.js";
import { decodedInTime } from "../../../datasets/files/parquet/time-limit.js";
import { RecordTooLarge } from "../record.js";

const MAX_PAGE_BYTES = 64 * 2 ** 20;
const LARGEST_PAGE_RATIO = 20;
/** What a decoded value takes in memory at least, however well it was packed. */
const VALUE_BYTES = 8;

export type StoredValue = boolean | number | bigint | Uint8Array;

/** A field of the schema. Parquet stores only the leaves, and marks each value with two levels. */
export interface FieldNode {
  element: SchemaElement;
  children: FieldNode[];
  /** The field is there where its columns have at least this definition level. */
  definition: number;
  /** A value with this repetition level continues the field's list. */
  repetition: number;
  columns: Column[];
}

/** The schema, with a reader at each leaf for this row group. */
export function columnTree(file: ParquetFile, group: RowGroup): FieldNode {
  const chunks = group.columns.values();
  function nodeAt(path: SchemaTree[], tree: SchemaTree): FieldNode {
    const { element } = tree;
    const schemaPath = [...path, tree];
    const kinds = schemaPath.slice(1).map((each) => each.element.repetition_type);
    const definition = kinds.filter((kind) => kind !== "REQUIRED").length;
    const repetition = kinds.filter((kind) => kind === "REPEATED").length;
    const children = tree.children.map((child) => nodeAt(schemaPath, child));
    const columns = children.flatMap((child) => child.columns);
    if (children.length === 0) {
      const chunk = chunks.next().value?.meta_data;
      if (!chunk) throw new Error(`the column ${element.name} is missing or encrypted`);
      // Each item of a list takes a character and a comma.
      if (2 * Number(chunk.num_values) > Number(group.num_rows) * MAX_RECORD_BYTES) {
        throw new RecordTooLarge(group.num_rows > 1);
      }
      columns.push(new Column(file.pages(chunk), decoderFor(chunk, schemaPath), definition));
    }
    return { element, children, definition, repetition, columns };
  }
  return nodeAt([], parquetSchema(file.footer));
}

/** Goes through a column's entries. An entry is a value, or says at which level a null or an empty list stands. */
export class Column {
  #dictionary: ArrayLike<StoredValue> = [];
  #values: ArrayLike<StoredValue> = [];
  #definitions: ArrayLike<number> = [];
  #repetitions: ArrayLike<number> = [];
  #holdsIndexes = false;
  #entries = 0;
  #entry = 0;
  #value = 0;

  constructor(
    private readonly pages: Generator<StoredPage>,
    private readonly decoder: ColumnDecoder,
    private readonly fullDefinition: number,
  ) {}

  get isAtEnd(): boolean {
    while (this.#entry === this.#entries) {
      const { done, value: page } = this.pages.next();
      if (done) return true;
      decodedInTime(page.header, () => this.#load(page));
    }
    return false;
  }

  get definition(): number {
    if (this.isAtEnd) throw this.#damaged();
    return this.#definitions[this.#entry] ?? this.fullDefinition;
  }

  get repetition(): number {
    return this.isAtEnd ? 0 : (this.#repetitions[this.#entry] ?? 0);
  }

  take(): StoredValue {
    const stored = this.definition === this.fullDefinition ? this.#values[this.#value++] : undefined;
    const value = this.#holdsIndexes ? this.#dictionary[Number(stored)] : stored;
    if (value === undefined) throw this.#damaged();
    this.#entry++;
    return value;
  }

  /** Passes an entry that has no value. */
  skip(): void {
    if (this.definition === this.fullDefinition) throw this.#damaged();
    this.#entry++;
  }

  #load({ header, body }: StoredPage): void {
    const { data_page_header: first, data_page_header_v2: second, dictionary_page_header: dictionary } = header;
    const page = first ?? second ?? dictionary;
    if (!page) return;
    checkSize(header, page.num_values);
    const { type, element, codec, compressors } = this.decoder;
    const unpacked = () => decompressPage(body(), header.uncompressed_page_size, codec, compressors);
    if (dictionary) {
      const bytes = unpacked();
      const reader = { view: new DataView(bytes.buffer, bytes.byteOffset, bytes.length), offset: 0 };
      this.#dictionary = readPlain(reader, type, page.num_values, element.type_length);
      return;
    }
    const decoded = first
      ? readDataPage(unpacked(), first, this.decoder)
      : readDataPageV2(body(), header, this.decoder);
    this.#values = decoded.dataPage;
    this.#definitions = decoded.definitionLevels ?? [];
    this.#repetitions = decoded.repetitionLevels;
    this.#holdsIndexes = page.encoding.endsWith("_DICTIONARY");
    [this.#entries, this.#entry, this.#value] = [page.num_values, 0, 0];
  }

  #damaged(): Error {
    return new Error(`the column ${this.decoder.pathInSchema.join(".")} is damaged`);
  }
}

/** By its header alone, before the page is unpacked. */
function checkSize({ uncompressed_page_size: size, compressed_page_size: stored }: PageHeader, values: number): void {
  if (values > 0 && size > 2 * values * MAX_RECORD_BYTES) throw new RecordTooLarge(true);
  if (Math.max(size, values * VALUE_BYTES) <= Math.max(MAX_PAGE_BYTES, LARGEST_PAGE_RATIO * stored)) return;
  const limit = `${MAX_PAGE_BYTES / 2 ** 20} MiB, or ${LARGEST_PAGE_RATIO} times its stored size if that is more`;
  throw new Error(`a page unpacks to more than the limit of ${limit}`);
}
