// Reading files as a table drops things: digits, spellings, and whole files. These are kept beside the rows.

import { isLosslessNumber, parse } from "lossless-json";
import { defineFunction } from "../datasets/comparison/comparable.js";
import type { Dataset } from "../datasets/dataset.js";
import { FROM_ALL, readCsvText } from "../datasets/files/formats.js";
import { dataFiles } from "../datasets/files/listing.js";
import { nanosecondRows } from "../datasets/files/parquet/nanoseconds.js";
import { partitionsOf } from "../datasets/files/partitions.js";
import type { FileTable, ReadFiles } from "../datasets/files/select.js";
import { FILE_READERS, fileTableAt, tableSelect } from "../datasets/files/select.js";
import type { Connectors } from "../datasets/query/connectors.js";
import type { Query } from "../datasets/query/lake-reader.js";
import { sqlName, sqlString } from "../datasets/sql-text.js";
import { copyFileContents } from "./file-contents.js";

export interface Remainder {
  title: string;
  form: "rows" | "files";
  /** Undefined where it would give just the dataset's rows. */
  select?: string;
}

/** A stream's log, a write that is under way, and Parquet's summaries, all of which name files by random ids. */
const SPARKS_OWN = /(^|\/)((_spark_metadata|_temporary|\.spark-staging-[^/]*)\/|_(common_)?metadata$)/;
const PART_FILE = /(^|\/)part-\d+[^/]*$/;

export async function remaindersOf(
  { location, reading }: Dataset,
  query: Query,
  connectors: Connectors,
  scratchFile: string,
): Promise<Remainder[]> {
  const table = await fileTableAt(location, connectors, reading);
  if (table === "delta") return [];
  const remainders: Remainder[] = [];
  if (table !== "empty") {
    remainders.push({ title: "as written", form: "rows", select: await asWritten(location, table, query, connectors) });
    const times = table.options.format === "parquet" && (await nanosecondRows(table, connectors));
    if (times) remainders.push({ title: "nanoseconds", form: "rows", select: times });
  }
  const read = new Set(table === "empty" ? [] : table.paths);
  // A part that Spark would list and that was not read is empty, or of a batch that was never committed.
  const isOther = (path: string) =>
    !read.has(path) && !SPARKS_OWN.test(path) && !(PART_FILE.test(path) && dataFiles([path]).length > 0);
  const { select, files } = await copyFileContents(connectors.lab.endpoints.s3, location, scratchFile, isOther);
  return files > 0 ? [...remainders, { title: "other files", form: "files", select }] : remainders;
}

async function asWritten(location: string, table: FileTable, query: Query, connectors: Connectors) {
  const { root, paths, options } = table;
  const isSpelledPlainly = partitionsOf(root, paths)?.sql === partitionsOf(root, paths, true)?.sql;
  const read = { ...FILE_READERS, json: jsonTextReader(query), csv: readCsvText }[options.format];
  if (read === FILE_READERS[options.format] && isSpelledPlainly) return undefined;
  return tableSelect(location, table, connectors, read, true);
}

/** Gives a column for each key, with the JSON text of its value. */
function jsonTextReader(query: Query): ReadFiles {
  const textsOf = defineFunction(query, "json texts", 1, (text) => {
    const record = parse(text ?? "null", null, { onDuplicateKey: ({ newValue }) => newValue });
    const members = Object.entries(isObject(record) ? record : { json: record });
    return JSON.stringify(Object.fromEntries(members.map(([name, value]) => [name, jsonText(value)])));
  });
  return async (files, connectors) => {
    const records = `read_json_objects(${files}, format = 'auto', ${FROM_ALL})`;
    const keys = await connectors.query(`select distinct unnest(json_keys(json)) from ${records} order by all`);
    const names = keys.rows.length > 0 ? keys.rows.map(([key]) => String(key)) : ["json"];
    const pointer = (name: string) => sqlString(`/${name.replaceAll("~", "~0").replaceAll("/", "~1")}`);
    return `select ${names.map((name) => `"lab$texts" ->> ${pointer(name)} as ${sqlName(name || "(no name)")}`)}, "lab$file"
      from (select ${textsOf}(json::varchar) as "lab$texts", "lab$file" from ${records})`;
  };
}

/** With numbers as they were spelled, and keys in order. */
function jsonText(value: unknown): string {
  if (isLosslessNumber(value)) return value.value;
  if (Array.isArray(value)) return `[${value.map(jsonText)}]`;
  if (!isObject(value)) return JSON.stringify(value);
  const members = Object.entries(value).map(([name, member]) => `${JSON.stringify(name)}:${jsonText(member)}`);
  return `{${members.sort()}}`;
}

function isObject(value: unknown): value is object {
  return typeof value === "object" && value !== null && !Array.isArray(value) && !isLosslessNumber(value);
}
