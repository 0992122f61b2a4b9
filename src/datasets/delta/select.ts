import { UsageError } from "../../base/errors.js";
import { dataFiles } from "../files/listing.js";
import type { TableFiles } from "../files/parquet/copies.js";
import { type Folder, folderAt } from "../folder.js";
import type { Connectors } from "../query/connectors.js";
import { NotWritten } from "../query/query-error.js";
import type { SparkStruct } from "../spark-type.js";
import { duckDbType } from "../spark-type.js";
import { sqlName, sqlString } from "../sql-text.js";
import type { DeltaMetadata } from "./log.js";
import { deltaActionsSql, deltaMetadata } from "./log.js";

const PHYSICAL_NAME = "delta.columnMapping.physicalName";

/** A Delta table's rows. Under column mapping DuckDB mixes up the partitions' values, so those come from the log. */
export async function deltaSelect(location: string, connectors: Connectors): Promise<string> {
  const { s3 } = connectors.lab.endpoints;
  const place = connectors.parquetCopies.rootOf(location, location, () => tableFiles(folderAt(s3, location)));
  const folder = folderAt(s3, place);
  const [logFiles] = await Promise.all([folder.list("_delta_log"), connectors.delta()]);
  if (!logFiles.some((file) => /^\d{20}\.(json|checkpoint)/.test(file))) {
    if (logFiles.length > 0 || dataFiles(await folder.files()).length === 0) throw new NotWritten(location);
    throw new UsageError("not-delta", `${location} holds files, but no Delta table.`, { hint: "Declare it as files." });
  }
  // DuckDB hands its Delta reader the lab's address and login only for `s3://`.
  const root = place.replace(/^s3a:/, "s3:");
  const actions = (kind: "add" | "metaData") => deltaActionsSql(root, logFiles, kind);
  const { schemaString, partitionColumns }: DeltaMetadata =
    (await deltaMetadata(folder, logFiles)) ??
    JSON.parse(String((await connectors.query(`select arg_max(action, file) ${actions("metaData")}`)).rows[0]?.[0]));
  const { fields }: SparkStruct = JSON.parse(schemaString);
  const mapped = fields.filter(({ name, metadata }) => partitionColumns.includes(name) && metadata?.[PHYSICAL_NAME]);
  if (mapped.length === 0) return `select * from delta_scan(${sqlString(root)})`;
  const columns = fields.map((field) => {
    if (!mapped.includes(field)) return `rows.${sqlName(field.name)}`;
    const text = `nullif(files.partitions->>${sqlString(`$."${field.metadata?.[PHYSICAL_NAME]}"`)}, '')`;
    return `${field.type === "binary" ? `encode(${text})` : `${text}::${duckDbType(field.type)}`} as ${sqlName(field.name)}`;
  });
  return `select ${columns} from delta_scan(${sqlString(root)}, filename = 'lab$file') as rows
    join (
      select ${sqlString(`${root}/`)} || url_decode(replace(action->>'path', '+', '%2B')) as path, any_value(action->'partitionValues') as partitions
      ${actions("add")} group by path
    ) as files on replace(rows."lab$file", 'file://', '') = files.path`;
}

/** The log is listed first, so that a commit made meanwhile cannot name a file that the list lacks. */
async function tableFiles(table: Folder): Promise<TableFiles> {
  const logFiles = new Set((await table.list("_delta_log")).map((name) => `_delta_log/${name}`));
  const all = await table.files();
  const isPart = (path: string) => logFiles.has(path) || path.startsWith("_delta_log/_sidecars/");
  const paths = [...all.filter(isPart), ...dataFiles(all)];
  return {
    parquet: paths.filter((path) => path.endsWith(".parquet")),
    others: paths.filter((path) => !path.endsWith(".parquet")),
  };
}
