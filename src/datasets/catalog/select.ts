import { messageOf } from "../../base/errors.js";
import { withDatabase } from "../../services/postgres/with-database.js";
import { deltaSelect } from "../delta/select.js";
import type { ConvertedFormat } from "../files/parquet/conversion.js";
import { isLocal } from "../folder.js";
import { icebergSelect } from "../kinds/iceberg.js";
import type { Connectors } from "../query/connectors.js";
import { Unfaithful } from "../query/query-error.js";
import { duckDbType, type SparkStruct } from "../spark-type.js";
import { sqlFile, sqlName, sqlString } from "../sql-text.js";
import { filesOfTable, type TableFile } from "./files.js";
import { type Field, fromText } from "./from-text.js";
import { reachable } from "./names.js";
import { parquetRows } from "./parquet-rows.js";
import { listPartitions, type Partition } from "./partitions.js";
import type { CatalogTable } from "./tables.js";
import { csvRows, hiveTextRows, jsonRows, lineRows } from "./text-formats.js";

/** By Spark's format, or by Hive's serde. */
const PARQUET = ["parquet", "org.apache.hadoop.hive.ql.io.parquet.serde.ParquetHiveSerDe"];
const CONVERTED = new Map<string, ConvertedFormat>([
  ["orc", "orc"],
  ["org.apache.hadoop.hive.ql.io.orc.OrcSerde", "orc"],
  ["avro", "avro"],
]);
const TEXT_READERS = new Map([
  ["csv", csvRows],
  ["json", jsonRows],
  ["text", lineRows],
  ["org.apache.hadoop.hive.serde2.lazy.LazySimpleSerDe", hiveTextRows],
]);

/** The rows of a table of the catalog, as Spark would see them. */
export async function catalogSelect(table: CatalogTable, connectors: Connectors): Promise<string> {
  const { settings, endpoints } = connectors.lab;
  if (table.format === "view")
    throw new Unfaithful("it is a view, whose SQL only Spark can run. Query the tables that it reads");
  if (!isLocal(table.location) && !table.location.startsWith("s3a://"))
    throw new Unfaithful(`it lies outside the lab, at ${table.location}`);
  const location = reachable(table.location, settings);
  if (table.format === "delta") return deltaSelect(location, connectors);
  if (table.format === "iceberg" && table.metadata) return icebergSelect(location, table.metadata, connectors);
  const partitions = await withDatabase(endpoints, (database) => listPartitions(database, table));
  return filesSelect(table, partitions, connectors);
}

async function filesSelect(
  table: CatalogTable,
  partitions: Partition[] | undefined,
  connectors: Connectors,
): Promise<string> {
  const format = formatOf(table, partitions ?? []);
  if (!table.schema) throw new Unfaithful("the catalog does not have its columns as Spark sees them");
  const { fields }: SparkStruct = JSON.parse(table.schema);
  const keys = table.partitionColumns.flatMap((key) =>
    fields.filter(({ name }) => name.toLowerCase() === key.toLowerCase()),
  );
  const stored = fields.filter((field) => !keys.includes(field));
  const listed = await filesOfTable(table, partitions, connectors.lab);
  if (listed.length === 0)
    return `select ${[...stored, ...keys].map(({ name, type }) => `null::${duckDbType(type)} as ${sqlName(name)}`)} limit 0`;
  if (listed.some(({ root }) => !isLocal(root))) await connectors.s3();

  const readText = TEXT_READERS.get(format);
  const files = readText ? listed : await readableParquet(listed, CONVERTED.get(format), connectors);
  const list = `[${[...new Set(files.map(({ root, path }) => sqlFile(`${root}/${path}`)))]}]`;
  await refuseMissingDefaults(stored, readText ? undefined : list, connectors);
  const rows = readText?.(list, stored, table.options) ?? (await parquetRows(list, stored, connectors));
  const columns = [
    ...stored.map((field) => `${padded(`rows.${sqlName(field.name)}`, field)} as ${sqlName(field.name)}`),
    ...keys.map(
      (field, index) => `${padded(fromText(`folders.col${index + 1}`, field), field)} as ${sqlName(field.name)}`,
    ),
  ];
  const tuples = files.map(({ root, path, values }) =>
    [`${root}/${path}`, ...values].map((value) => (value === undefined ? "null::varchar" : sqlString(value))),
  );
  const folders = `join (values ${tuples.map((tuple) => `(${tuple})`)}) as folders on folders.col0 = rows."lab$file"`;
  const select = `select ${columns} from (${rows}) as rows ${keys.length > 0 ? folders : ""}`;
  // Text shows only when it is parsed whether it can be read, and the user's query must not get the blame.
  if (readText) await connectors.query(`select max(hash(columns(*))) from (${select})`).catch(asUnfaithful);
  return select;
}

function formatOf(table: CatalogTable, partitions: Partition[]): string {
  const format = table.format === "hive" ? (table.serde ?? "") : table.format;
  if (!PARQUET.includes(format) && !CONVERTED.has(format) && !TEXT_READERS.has(format))
    throw new Unfaithful(
      `it is stored as ${format}. The lab reads Delta, Iceberg, Parquet, ORC, Avro, CSV, JSON and text`,
    );
  const delimiting = ({ serde, options }: Pick<Partition, "serde" | "options">) =>
    [serde, options["field.delim"], options["serialization.null.format"]].join();
  const other = table.format === "hive" && partitions.find((partition) => delimiting(partition) !== delimiting(table));
  if (other) throw new Unfaithful(`its partition at ${other.location} is stored in another way than the table`);
  return format;
}

/** The same files, or their copies where they have another format or DuckDB has failed on them. */
async function readableParquet(
  files: TableFile[],
  format: ConvertedFormat | undefined,
  { parquetCopies }: Connectors,
): Promise<TableFile[]> {
  const readable: TableFile[] = [];
  for (const root of new Set(files.map((file) => file.root))) {
    const own = files.filter((file) => file.root === root);
    const paths = own.map(({ path }) => path);
    const copy = format
      ? await parquetCopies.converted(root, paths, format)
      : parquetCopies.rootOf(root, root, async () => ({ parquet: paths, others: [] }));
    readable.push(...own.map((file) => ({ ...file, root: copy })));
  }
  return readable;
}

/** Spark gives a column's default to the rows of a file that lacks the column. Only Parquet files tell which do. */
async function refuseMissingDefaults(
  fields: Field[],
  parquet: string | undefined,
  { query }: Connectors,
): Promise<void> {
  for (const { name } of fields.filter(({ metadata }) => metadata?.EXISTS_DEFAULT !== undefined)) {
    const lacking = `select 1 from parquet_schema(${parquet}) group by file_name having not bool_or(lower(name) = lower(${sqlString(name)}))`;
    if (!parquet || (await query(lacking)).rows.length > 0)
      throw new Unfaithful(`its column ${name} has a default value, which only Spark can work out for older rows`);
  }
}

/** Spark pads a CHAR column as it reads it. */
function padded(value: string, { type, metadata }: Field): string {
  const length = /^char\((\d+)\)$/.exec(String(metadata?.__CHAR_VARCHAR_TYPE_STRING ?? type))?.[1];
  return length ? `rpad(${value}, greatest(${length}, length(${value}))::integer, ' ')` : value;
}

function asUnfaithful(cause: unknown): never {
  throw new Unfaithful(messageOf(cause).replace(/^Invalid Input Error: /, ""), { cause });
}
