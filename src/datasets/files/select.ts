import { statSync } from "node:fs";
import { basename, dirname } from "node:path";
import { lineRows } from "../catalog/text-formats.js";
import type { FileOptions } from "../dataset.js";
import { deltaSelect } from "../delta/select.js";
import { folderAt, isLocal } from "../folder.js";
import type { Connectors } from "../query/connectors.js";
import { NotWritten } from "../query/query-error.js";
import { sqlFile, sqlName, sqlString } from "../sql-text.js";
import { readCsv, readJson, readParquet } from "./formats.js";
import { committedFiles } from "./listing.js";
import { type ConvertedFormat, isConverted } from "./parquet/conversion.js";
import { partitionsOf } from "./partitions.js";

export type FileFormat = NonNullable<FileOptions["format"]> | ConvertedFormat | "text";

const FORMATS: [FileFormat, RegExp][] = [
  ["parquet", /\.parq(uet)?$/i],
  ["json", /\.(json|jsonl|ndjson)(\.(gz|zst))?$/i],
  ["csv", /\.[ct]sv(\.(gz|zst))?$/i],
  ["orc", /\.orc$/i],
  ["avro", /\.avro$/i],
  // Only as Spark names them, since any other text file may be a note or a report.
  ["text", /(^|\/)part-[^/]*\.txt$/],
];

/** ORC and Avro files are read from their copies in Parquet. */
export const FILE_READERS: Record<FileFormat, ReadFiles> = {
  parquet: readParquet,
  orc: readParquet,
  avro: readParquet,
  json: readJson,
  csv: readCsv,
  text: async (files) => lineRows(files, [], {}),
};

export class UnknownFormat extends Error {}

/** The files that make up a table, and how they are read. */
export interface FileTable {
  root: string;
  /** Under the root. */
  paths: string[];
  options: Omit<FileOptions, "format"> & { format: FileFormat };
}

export type ReadFiles = (files: string, connectors: Connectors, options: FileTable["options"]) => Promise<string>;

/** The rows of a folder of files, or of one file. */
export async function filesSelect(
  location: string,
  connectors: Connectors,
  options: FileOptions = {},
): Promise<string> {
  const table = await fileTableAt(location, connectors, options);
  if (table === "delta") return deltaSelect(location.replace(/\/+$/, ""), connectors);
  // Written, but without a row that would show its columns.
  if (table === "empty") return "select null as no_columns limit 0";
  return tableSelect(location, table, connectors, FILE_READERS[table.options.format]);
}

export async function fileTableAt(
  location: string,
  connectors: Connectors,
  options: FileOptions = {},
): Promise<FileTable | "delta" | "empty"> {
  if (!isLocal(location)) await connectors.s3();
  const isOneFile = isLocal(location) && statSync(location, { throwIfNoEntry: false })?.isFile();
  const root = isOneFile ? dirname(location) : location.replace(/\/+$/, "");
  const folder = folderAt(connectors.lab.endpoints.s3, root);
  const inside = isOneFile ? [] : await folder.list("");
  if (inside.includes("_delta_log")) return "delta";
  const paths = isOneFile ? [basename(location)] : await committedFiles(folder, root);
  if (paths.length === 0) {
    if (!inside.some((name) => ["_SUCCESS", "_spark_metadata"].includes(name))) throw new NotWritten(location);
    return "empty";
  }
  const format = options.format ?? formatOf(paths);
  const delimiter = options.delimiter ?? (/\.tsv/i.test(paths[0] ?? "") ? "\t" : undefined);
  return { root, paths, options: { ...options, format, delimiter } };
}

/** The rows that `read` gives, with the columns of their partitions. */
export async function tableSelect(
  location: string,
  { root, paths, options }: FileTable,
  connectors: Connectors,
  read: ReadFiles,
  keepsSpelling = false,
): Promise<string> {
  const list = async () => ({ parquet: paths, others: [] });
  let readRoot = root;
  if (options.format === "parquet") readRoot = connectors.parquetCopies.rootOf(location, root, list);
  if (isConverted(options.format)) readRoot = await connectors.parquetCopies.converted(root, paths, options.format);
  const rows = await read(`[${paths.map((path) => sqlFile(`${readRoot}/${path}`))}]`, connectors, options);
  const partitions = partitionsOf(readRoot, paths, keepsSpelling);
  if (!partitions) return `select * exclude ("lab$file") from (${rows})`;
  const hidden = ["lab$file", ...partitions.names].map((name) => sqlString(name.toLowerCase()));
  return `select columns(lambda name: lower(name) not in (${hidden}) and not starts_with(name, 'lab$')),
      ${partitions.names.map((name, index) => `"lab$${index}" as ${sqlName(name)}`)}
    from (${rows}) join (${partitions.sql}) as folders ("lab$file", ${partitions.names.map((_, index) => `"lab$${index}"`)}) using ("lab$file")`;
}

function formatOf(paths: string[]): FileFormat {
  const formats = paths.map((path) => FORMATS.find(([, pattern]) => pattern.test(path))?.[0]);
  const [first] = formats;
  const other = formats.findIndex((format) => !format || format !== first);
  if (first && other < 0) return first;
  const problem = formats[other] ? `both ${first} and ${formats[other]} files` : `the file ${paths[other]}`;
  throw new UnknownFormat(
    `it holds ${problem}. The checks read a folder of Parquet, ORC, Avro, JSON, CSV or text files; \`format\` says which`,
  );
}
