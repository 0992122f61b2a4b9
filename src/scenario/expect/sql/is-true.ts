import { UsageError } from "../../../base/errors.js";
import type { LakeReader } from "../../../datasets/query/lake-reader.js";

export const NOT_A_CONDITION = "not-a-condition";

/** No row and null count as false. `key` is where the scenario has the query. */
export async function isTrue(reader: LakeReader, sql: string, key: string, signal: AbortSignal): Promise<boolean> {
  const values = (await reader.query(sql, { limit: 2, signal })).rows.flat();
  if (values.length > 1 || typeof (values[0] ?? false) !== "boolean") {
    throw new UsageError(NOT_A_CONDITION, `${key} must give true or false, not ${JSON.stringify(values)}.`);
  }
  return values[0] === true;
}
