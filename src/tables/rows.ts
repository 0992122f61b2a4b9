import { open } from "node:fs/promises";
import { isLosslessNumber, parse, stringify } from "lossless-json";
import { hasErrorCode } from "../base/errors.js";
import { sqlName, sqlString } from "../datasets/sql-text.js";
import { openRecords } from "../traffic/files/open.js";
import { NOTHING_SEEN, type SeenType, sparkType, typeOf, widened } from "./column-types.js";

/** A file's records as JSON Lines in which each value is text, so that no reader rounds one before it has its type. */
export interface StagedRows {
  lines: string;
  fields: Map<string, SeenType>;
}

const TEXT_COLUMN = /(?:^|,)\s*(?:`([^`]+)`|(\w+))[\s:]+(?:string|varchar|char)\b/gi;

/** `columns` is Spark's DDL. With it the file may have no records, and the result is then undefined. */
export async function stageRows(
  file: string,
  lines: string,
  { columns, onNote, signal }: { columns?: string; onNote?(note: string): void; signal?: AbortSignal },
): Promise<StagedRows | undefined> {
  const declaredText = [...(columns ?? "").matchAll(TEXT_COLUMN)].map(([, quoted, plain = ""]) =>
    (quoted ?? plain).toLowerCase(),
  );
  const records = await openRecords(file, { declaredText }, signal).catch((error: unknown) =>
    columns !== undefined && hasErrorCode(error, "no_records") ? undefined : Promise.reject(error),
  );
  if (!records) return undefined;
  for (const note of records.notes) onNote?.(note);
  const fields = new Map<string, SeenType>();
  const staged = await open(lines, "w");
  try {
    for await (const batch of records.batches()) {
      const rows = batch.map(({ value }) => Object.entries(parse(value) as object));
      for (const [name, value] of rows.flat())
        fields.set(name, widened(fields.get(name) ?? NOTHING_SEEN, typeOf(value)));
      const texts = rows.map((row) => Object.fromEntries(row.map(([name, value]) => [name, asText(value)])));
      await staged.appendFile(texts.map((row) => `${JSON.stringify(row)}\n`).join(""));
    }
  } finally {
    await staged.close();
  }
  return { lines, fields };
}

function asText(value: unknown): string | null | undefined {
  if (value === null || typeof value === "string") return value;
  return isLosslessNumber(value) ? value.value : stringify(value);
}

/** Writes the rows as Parquet, if DuckDB spells all their types as Spark does. That saves a Spark job. */
export async function tryParquet({ lines, fields }: StagedRows, target: string): Promise<boolean> {
  const types = [...fields].map(([name, type]) => ({ name, type: sparkType(type) }));
  if (!types.every(({ type }) => /^(string|boolean|bigint|double|date|decimal)/.test(type))) return false;
  const texts = types.map(({ name }) => `${sqlString(name)}: 'VARCHAR'`);
  const typed = types.map(({ name, type }) => `${sqlName(name)}::${type} as ${sqlName(name)}`);
  const rows = `select ${typed} from read_json(${sqlString(lines)}, format = 'newline_delimited', columns = {${texts}})`;
  const { DuckDBInstance } = await import("@duckdb/node-api");
  const instance = await DuckDBInstance.create(":memory:", { autoinstall_known_extensions: "false" });
  const connection = await instance.connect();
  try {
    await connection.run(`copy (${rows}) to ${sqlString(target)} (format parquet)`);
    return true;
  } finally {
    connection.closeSync();
    instance.closeSync();
  }
}
