// biome-ignore-all lint/suspicious/noControlCharactersInRegex: files start with such bytes
type Signatures = Record<string, RegExp>;

/** Those that can be read, by their first bytes. */
const READABLE = { xlsx: /^PK\x03\x04/, parquet: /^PAR1[\0-\x1f]/, avro: /^Obj\x01/ };
export type BinaryFormat = keyof typeof READABLE;

const BINARY: Signatures = {
  "a spreadsheet or a zip archive": READABLE.xlsx,
  "a Parquet file": READABLE.parquet,
  "an Avro file": READABLE.avro,
  "an encrypted Parquet file": /^PARE[\0-\x1f]/,
  "an Excel workbook that is in the old .xls format or has a password": /^\xd0\xcf\x11\xe0/,
  "compressed with gzip": /^\x1f\x8b/,
  "compressed with bzip2": /^BZh\d1AY&SY/,
  "compressed with xz": /^\xfd7zXZ\0/,
  "compressed with Zstandard": /^\x28\xb5\x2f\xfd/,
  "compressed with LZ4": /^\x04\x22\x4d\x18/,
  "compressed with Snappy": /^\xff\x06\0\0sNaPpY|^\x82SNAPPY/,
  "a 7-Zip archive": /^7z\xbc\xaf/,
  "a RAR archive": /^Rar!\x1a/,
  "a tar archive": /^.{257}ustar(\0| {2}\0)/s,
  "an ORC file": /^ORC.{0,200}[\0-\x08]/s,
  "an Arrow (Feather) file": /^ARROW1\0|^FEA1\0/,
  "a SQLite database": /^SQLite format 3\0/,
  "a DuckDB database": /^.{8}DUCK.\0/s,
  "a Postgres dump": /^PGDMP[\0-\x08]|^PGCOPY\n\xff/,
  "a Python pickle": /^\x80[\x04\x05]\x95/,
  "a PDF document": /^%PDF-/,
  "an image": /^\x89PNG|^\xff\xd8\xff|^GIF8[79]a/,
};

/** Text that would pass for a table, mostly of one column. */
const OTHER_TEXT: Signatures = {
  HTML: /^\s*<(!doctype html|html|table)[\s>]/i,
  XML: /^\s*<(\?xml|!--|!doctype)|^\s*<([\w:.-]+)(\s[^<>]*)?>(\s*<|[^<]*<\/\2>)|^\s*<[\w:.-]+\s[^<>]*\/>/i,
  RTF: /^\{\\rtf/,
  SQL: /^(\s|--.*[\r\n]|\/\*([^*]|\*(?!\/))*\*\/;?)*(insert into \S+|create table [^,(]+\(|drop table \S+|set \w+ = .*;|begin( transaction)?;)/i,
  YAML: /^(#.*[\r\n]+)*(---\s*[\r\n])?(- [\w-]+:\s|[\w-]+:( [^,;\t|\r\n]*)?[\r\n]+( +[\w-]+:\s| *- )|(([\w-]+: [^,;\t|\r\n]*|---)[\r\n]+){2,}[^,;\t|]*$)/,
  "TOML or INI": /^([#;].*[\r\n]+)*\[\[?[\w. -]+\]\]?[\r\n]+[\w.-]+ ?=/,
};

const nameIn = (signatures: Signatures, head: string) =>
  Object.keys(signatures).find((name) => signatures[name]?.test(head));

export const readableBinary = (head: string) => nameIn(READABLE, head) as BinaryFormat | undefined;
/** Completes "The file is …". */
export const binaryName = (head: string) => nameIn(BINARY, head);
export const otherTextName = (start: string) => nameIn(OTHER_TEXT, start.slice(0, 4096));

export const FORMATS_HINT =
  "The lab reads CSV, TSV, JSON and JSON Lines, plain or in gzip, and .xlsx, Parquet and Avro.";
