import { randomUUID } from "node:crypto";
import { mkdir } from "node:fs/promises";
import { tablesAt } from "../catalog/at-folder.js";
import { catalogSelect } from "../catalog/select.js";
import { filesSelect, UnknownFormat } from "../files/select.js";
import { isLocal } from "../folder.js";
import { sqlString } from "../sql-text.js";
import { defineDatasetKind } from "./define.js";
import { inFolder } from "./in-folder.js";

export const filesKind = defineDatasetKind({
  ...inFolder("A folder of Parquet, ORC, Avro, JSON, CSV or text files, or a checkpoint"),
  comparesFiles: "if-unreadable",
  async load({ location, reading: { format = "parquet", header = true, delimiter = "," } = {} }, { rows, query }) {
    if (isLocal(location)) await mkdir(location, { recursive: true });
    const options = {
      parquet: "row_group_size 30000",
      json: "array false",
      csv: `header ${header}, delimiter ${sqlString(delimiter)}, escape '\\'`,
    }[format];
    const file = sqlString(`${location}/part-${randomUUID()}.${format}`);
    return Number((await query(`copy (from ${rows}) to ${file} (format ${format}, ${options})`)).rows[0]?.[0]);
  },
  read: ({ location, reading }, connectors) =>
    filesSelect(location, connectors, reading).catch(async (error: unknown) => {
      // Hive's files have no ending and no column names, so only the catalog tells how they are read.
      const tables = error instanceof UnknownFormat ? await tablesAt(location, connectors.lab) : [];
      const table = tables.find(({ format }) => format === "hive");
      return table ? catalogSelect(table, connectors) : Promise.reject(error);
    }),
});
