import { UsageError } from "../../base/errors.js";
import type { RunningLab } from "../../lab/running-lab.js";
import { withDatabase } from "../../services/postgres/with-database.js";
import { listIcebergTables } from "../kinds/iceberg.js";
import { listDatasets } from "../names.js";
import { requireRun } from "../runs.js";
import type { QueryOptions } from "./duckdb.js";
import { LakeReader } from "./lake-reader.js";
import { otherIcebergTables } from "./other-iceberg.js";
import { icebergRelations } from "./relations.js";
import type { QueryResult } from "./values.js";

/** One query over the lab's tables. A name means the one written last, unless `run` says which. */
export async function queryLake(
  lab: RunningLab,
  sql: string,
  { run, ...options }: QueryOptions & { run?: string } = {},
): Promise<QueryResult> {
  if (sql.trim() === "") throw new UsageError("bad-query", "The query is empty.");
  const [datasets, ...tables] = await withDatabase(lab.endpoints, async (database) => {
    const id = run === undefined ? undefined : (await requireRun(database, run)).id;
    return Promise.all([
      listDatasets(database, { run: id }),
      listIcebergTables(database),
      otherIcebergTables(database),
    ]);
  });
  const reader = await LakeReader.open(lab, { datasets, relations: icebergRelations(tables.flat()) });
  return reader.query(sql, options).finally(() => reader.close());
}
