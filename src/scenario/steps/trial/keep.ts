import { hasErrorCode } from "../../../base/errors.js";
import type { Query } from "../../../datasets/query/lake-reader.js";
import { sqlName } from "../../../datasets/sql-text.js";

/** Copies the datasets into the reader as `schema.name`. One that nothing wrote is empty, with these columns. */
export async function keepCopies(query: Query, schema: string, outputs: Record<string, string[]>): Promise<void> {
  await query(`create schema if not exists ${sqlName(schema)}`);
  for (const [name, columns] of Object.entries(outputs)) {
    const copy = `create or replace table ${sqlName(schema)}.${sqlName(name)} as`;
    const nothing = `select ${columns.map((column) => `null::varchar as ${sqlName(column)}`)} limit 0`;
    const isEmpty = await query(`from memory.main.${sqlName(name)} limit 1`).then(
      ({ rows }) => rows.length === 0,
      (error: unknown) => hasErrorCode(error, "missing-table") || Promise.reject(error),
    );
    await query(`${copy} ${isEmpty ? nothing : `from memory.main.${sqlName(name)}`}`);
  }
}
