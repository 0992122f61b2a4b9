import { setImmediate as yieldToOthers } from "node:timers/promises";
import { ParquetFile } from "../../../datasets/files/parquet/file.js";
import { damaged, unpackingLimit } from "../bytes.js";
import type { JsonRecord, RecordSource } from "../record.js";
import { inBatches, mistakeAt, RecordTooLarge, TOO_LARGE } from "../record.js";
import { columnTree } from "./column.js";
import { RowReader } from "./rows.js";

/** A page of each column at a time. DuckDB is not used, since it lacks some encodings and rounds some values. */
export function parquetSource(path: string): RecordSource {
  async function* records(): AsyncGenerator<JsonRecord[]> {
    let file: ParquetFile | undefined;
    try {
      file = new ParquetFile(path);
      const countStated = await unpackingLimit(path);
      for (const { meta_data: chunk } of file.footer.row_groups.flatMap(({ columns }) => columns)) {
        countStated(Math.max(Number(chunk?.total_uncompressed_size ?? 0), 4 * Number(chunk?.num_values ?? 0)));
      }
      // A dictionary can give far more than the footer says.
      for (const batch of inBatches(rowsIn(path, file), await unpackingLimit(path))) {
        yield batch;
        await yieldToOthers();
      }
    } catch (error) {
      throw damaged(path, "Parquet", error);
    } finally {
      file?.close();
    }
  }
  return { unit: "row", records };
}

/** The row groups' own counts decide, as in PyArrow. Some writers leave the footer's count at 0. */
function* rowsIn(path: string, file: ParquetFile): Generator<JsonRecord> {
  let line = 1;
  try {
    for (const group of file.footer.row_groups.filter(({ num_rows }) => num_rows > 0)) {
      const root = columnTree(file, group);
      const reader = new RowReader(root);
      for (const end = line + Number(group.num_rows); line < end; line++) yield { line, json: reader.next() };
      if (root.columns.some((column) => !column.isAtEnd)) throw new Error(`a column goes on after row ${line - 1}`);
    }
  } catch (error) {
    if (!(error instanceof RecordTooLarge)) throw error;
    throw mistakeAt(path, `row ${line}${error.mayBeLater ? " or a later one" : ""}`, TOO_LARGE);
  }
}
