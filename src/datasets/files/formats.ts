// Each takes a list of files, and gives a query for their rows with the column "lab$file".

import { UsageError } from "../../base/errors.js";
import type { FileOptions } from "../dataset.js";
import type { Connectors } from "../query/connectors.js";
import { parseType, spell } from "../query/sql-type.js";
import type { SparkStruct } from "../spark-type.js";
import { duckDbType } from "../spark-type.js";
import { sqlName, sqlString } from "../sql-text.js";
import { JULIAN_MARK, julianDatesOf } from "./parquet/julian-dates.js";

type CsvOptions = Omit<FileOptions, "format">;

export const FROM_ALL = `filename = 'lab$file', hive_partitioning = false`;
const CSV_TYPES = "auto_type_candidates = ['boolean', 'bigint', 'double', 'date', 'timestamptz']";
const SPARK_SCHEMA = "org.apache.spark.sql.parquet.row.metadata";

/** Spark keeps its own types in each file's footer. Without them, its timestamps would lose their zone. */
export async function readParquet(files: string, { query }: Connectors): Promise<string> {
  const footers = await query(`select distinct decode(key), if(key = '${SPARK_SCHEMA}', decode(value), null)
    from parquet_kv_metadata(${files}) where starts_with(decode(key), 'org.apache.spark.')`);
  const types = new Map<string, string>();
  for (const [, schema] of footers.rows.filter(([key]) => key === SPARK_SCHEMA)) {
    for (const { name, type } of (JSON.parse(String(schema)) as SparkStruct).fields) {
      const [earlier, own] = [types.get(name), duckDbType(type)];
      if (earlier && earlier !== own && !own.includes("STRUCT"))
        throw new Error(`its files have ${name} as both ${earlier} and ${own}`);
      // Structs may gain members from file to file, and DuckDB merges those itself.
      types.set(name, earlier === undefined || earlier === own ? own : "");
    }
  }
  if (types.size === 0) {
    const wide = await wideDecimalIn(files, query);
    if (wide) throw new Error(`its column ${wide} has more than the 38 digits that Spark can read`);
    const old = await query(`select distinct name from parquet_schema(${files}) where type = 'INT96'`);
    const { columns } = await query(`from read_parquet(${files}, union_by_name = true) limit 0`);
    for (const { name, type } of columns) {
      if (type === "TIMESTAMP" && old.rows.some(([each]) => each === name)) types.set(name, "TIMESTAMP WITH TIME ZONE");
    }
  }
  const casts = [...types]
    .filter(([, type]) => /TIME ZONE|VARIANT/.test(type))
    .map(([name, type]) => `${sqlName(name)}::${type} as ${sqlName(name)}`);
  const dates = [...types].flatMap(([name, type]) => (type === "DATE" ? [name] : []));
  if (dates.length > 0 && footers.rows.some(([key]) => key === JULIAN_MARK))
    casts.push(...(await julianDatesOf(dates, files, query)));
  return `select * ${casts.length > 0 ? `replace (${casts})` : ""} from read_parquet(${files}, union_by_name = true, ${FROM_ALL})`;
}

/** The name of a column that DuckDB would read as doubles, and at some widths as wrong ones. */
export async function wideDecimalIn(files: string, query: Connectors["query"]): Promise<string | undefined> {
  const [row] = (await query(`select name from parquet_schema(${files}) where precision > 38 limit 1`)).rows;
  return row && String(row[0]);
}

/** As Spark infers it: text stays text, and an object is a struct. */
export async function readJson(files: string, { query }: Connectors): Promise<string> {
  const inferring = `sample_size = -1, maximum_sample_files = -1, map_inference_threshold = -1, field_appearance_threshold = 0`;
  const { columns } = await query(`from read_json(${files}, ${inferring}, hive_partitioning = false) limit 0`);
  const asText = (names: string[]) =>
    `read_json(${files}, columns = {${names.map((name) => `${sqlString(name)}: 'VARCHAR'`)}})`;
  const wide = await wideIntegers(columns, asText, query);
  const types = columns
    .toSorted((a, b) => (a.name < b.name ? -1 : 1))
    .map(({ name, type }) => [name, wide.includes(name) ? "DECIMAL(38,0)" : spell(parseType(type), jsonLeaf)])
    .map((column) => column.map(sqlString).join(": "));
  return `select * from read_json(${files}, columns = {${types}}, ${FROM_ALL})`;
}

/** The columns of whole numbers that DuckDB would round to doubles, and that Spark reads as decimals. */
async function wideIntegers(
  columns: { name: string; type: string }[],
  asText: (names: string[]) => string,
  query: Connectors["query"],
): Promise<string[]> {
  const doubles = columns.filter(({ type }) => type === "DOUBLE").map(({ name }) => name);
  if (doubles.length === 0) return [];
  const areWhole = doubles.map((name) => `bool_and(regexp_full_match(${sqlName(name)}, '-?[0-9]{1,38}'))`);
  const [answers = []] = (await query(`select ${areWhole} from ${asText(doubles)}`)).rows;
  return doubles.filter((_, index) => answers[index] === true);
}

function jsonLeaf(type: string): string {
  if (/^(UBIGINT|HUGEINT)$/.test(type)) return "HUGEINT";
  return /^(BIGINT|DOUBLE|BOOLEAN)$/.test(type) ? type : "VARCHAR";
}

/** Columns get the types that Spark's `inferSchema` would give them, but a code such as 00501 stays text. */
export async function readCsv(files: string, { query }: Connectors, options: CsvOptions): Promise<string> {
  return csvSelect(files, options, options.header ?? (await hasHeader(files, query, options)));
}

/** Each field as the text that it is, and the names in their order with the delimiter between them. */
export async function readCsvText(files: string, { query }: Connectors, options: CsvOptions): Promise<string> {
  const header = options.header ?? (await hasHeader(files, query, options));
  const rows = csvSelect(files, options, header, "all_varchar = true, allow_quoted_nulls = false");
  const { columns } = await query(`select * exclude ("lab$file") from (${rows}) limit 0`);
  const sniffing = `select delimiter from sniff_csv(${files}[1], header = ${header}, ${csvDialect(options)})`;
  const delimiter = String((await query(sniffing)).rows[0]?.[0]);
  return `select *, ${sqlString(columns.map(({ name }) => name).join(delimiter))} as "(columns)" from (${rows})`;
}

function csvDialect({ delimiter }: CsvOptions): string {
  return `quote = '"', skip = 0, comment = '', sample_size = -1${delimiter ? `, delim = ${sqlString(delimiter)}` : ""}`;
}

function csvSelect(files: string, options: CsvOptions, header: boolean, typing = CSV_TYPES): string {
  return `select * from read_csv(${files}, header = ${header}, ${csvDialect(options)}, ${typing}, union_by_name = true, ${FROM_ALL})`;
}

async function hasHeader(files: string, query: Connectors["query"], options: CsvOptions): Promise<boolean> {
  const columnsWith = async (header: boolean) =>
    (await query(`from (${csvSelect(files, options, header)}) limit 0`)).columns;
  const isTyped = ({ type }: { type: string }) => type !== "VARCHAR";
  const unnamed = await columnsWith(false);
  if (unnamed.some(isTyped)) return false;
  const named = await columnsWith(true);
  // Files that start with different lines give more names than they have columns.
  if (named.length > unnamed.length) return false;
  if (files.includes("','") || named.some(isTyped)) return true;
  throw new UsageError("unknown-header", "The CSV file holds only text, so its first line may be names or a row.", {
    hint: "Give its dataset `header: true` or `header: false`.",
  });
}
