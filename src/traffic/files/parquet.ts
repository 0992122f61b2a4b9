import { resolve } from "node:path";
import * as duckdb from "@duckdb/node-api";
import { sqlFile } from "../../datasets/sql-text.js";
import { decimalText, floatText } from "../../services/registry/avro/decimals.js";
import { TIME_FORMATS } from "../../services/registry/avro/times.js";
import { floatJson } from "../../services/registry/avro/to-json.js";
import { damaged, unpackingLimit } from "./bytes.js";
import type { JsonRecord, RecordSource } from "./record.js";

const BATCH_ROWS = 256;

/** DuckDB streams the file, and keeps every digit of its decimals and times. */
export function parquetSource(path: string): RecordSource {
  async function* records(): AsyncGenerator<JsonRecord[]> {
    const settings = { threads: "1", autoinstall_known_extensions: "false", enable_external_file_cache: "false" };
    const instance = await duckdb.DuckDBInstance.create(":memory:", settings);
    const connection = await instance.connect();
    try {
      yield* rowsIn(connection, path);
    } catch (error) {
      throw damaged(path, "Parquet", error);
    } finally {
      connection.closeSync();
      instance.closeSync();
    }
  }
  return { unit: "row", records };
}

async function* rowsIn(connection: duckdb.DuckDBConnection, path: string): AsyncGenerator<JsonRecord[]> {
  const file = sqlFile(resolve(path));
  const sizes = `select sum(greatest(total_uncompressed_size, 4 * num_values)) from parquet_metadata(${file})`;
  (await unpackingLimit(path))(Number((await connection.runAndReadAll(sizes)).value(0, 0)));
  // A dictionary can give far more than the footer says.
  const count = await unpackingLimit(path);
  const result = await connection.stream(`from read_parquet(${file}, hive_partitioning = false)`);
  const rowType = new duckdb.DuckDBStructType(result.columnNames(), result.columnTypes());
  let line = 0;
  let batch: JsonRecord[] = [];
  for (let chunk = await result.fetchChunk(); chunk?.rowCount; chunk = await result.fetchChunk()) {
    for (let index = 0; index < chunk.rowCount; index++) {
      const json = objectJson(rowType, chunk.getRowValues(index));
      count(json.length);
      if (batch.push({ line: ++line, json }) < BATCH_ROWS) continue;
      yield batch;
      batch = [];
    }
  }
  // A stream that meets a damaged page just ends.
  const rows = Number(
    (await connection.runAndReadAll(`select num_rows from parquet_file_metadata(${file})`)).value(0, 0),
  );
  if (line !== rows) throw new Error(`only ${line} of its ${rows} rows are sound`);
  yield batch;
}

function objectJson(
  { entryNames, entryTypes }: duckdb.DuckDBStructType,
  values: readonly duckdb.DuckDBValue[],
): string {
  const members = entryTypes.map(
    (type, at) => `${JSON.stringify(entryNames[at])}:${valueJson(values[at] ?? null, type)}`,
  );
  return `{${members.join(",")}}`;
}

function valueJson(value: duckdb.DuckDBValue, type: duckdb.DuckDBType): string {
  if (typeof value === "number") return floatJson(value, type instanceof duckdb.DuckDBFloatType ? floatText : String);
  if (typeof value === "string") return JSON.stringify(value);
  if (value === null || typeof value !== "object") return String(value);
  if (value instanceof duckdb.DuckDBDecimalValue) return decimalText(value.value, value.scale);
  if (value instanceof duckdb.DuckDBBlobValue) return `"${Buffer.from(value.bytes).toString("base64")}"`;
  if (value instanceof duckdb.DuckDBStructValue && type instanceof duckdb.DuckDBStructType) {
    return objectJson(
      type,
      type.entryNames.map((name) => value.entries[name] ?? null),
    );
  }
  if (value instanceof duckdb.DuckDBListValue && type instanceof duckdb.DuckDBListType) {
    return `[${value.items.map((item) => valueJson(item, type.valueType)).join(",")}]`;
  }
  if (value instanceof duckdb.DuckDBMapValue && type instanceof duckdb.DuckDBMapType) {
    const members = value.entries.map(
      (entry) => `${JSON.stringify(String(entry.key))}:${valueJson(entry.value, type.valueType)}`,
    );
    return `{${members.join(",")}}`;
  }
  return JSON.stringify(timeText(value) ?? String(value));
}

function timeText(value: object): string | undefined {
  if (value instanceof duckdb.DuckDBTimestampTZValue) return TIME_FORMATS["timestamp-micros"].format(value.micros);
  if (value instanceof duckdb.DuckDBTimestampValue) return TIME_FORMATS["local-timestamp-micros"].format(value.micros);
  if (value instanceof duckdb.DuckDBTimestampNanosecondsValue)
    return TIME_FORMATS["local-timestamp-nanos"].format(value.nanos);
  return undefined;
}
