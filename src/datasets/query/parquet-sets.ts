import { UsageError } from "../../base/errors.js";
import { sqlString } from "../sql-text.js";
import type { Connectors } from "./connectors.js";
import type { Outline } from "./outline.js";
import type { Relation } from "./relations.js";

const PARQUET_GLOB = /[*?[].*\.parq(uet)?$/i;

/**
 * DuckDB gives every Parquet file of a glob or a list the columns of the first, and so rounds values and drops columns.
 * A glob in quotes becomes a view that merges the columns by name. A call of `read_parquet` is refused until it says so itself.
 */
export async function mergedParquetSets(
  { tables, parquetCalls }: Outline,
  query: Connectors["query"],
): Promise<Relation[]> {
  // Files that cannot be looked at are explained by the query's own error.
  const firstValue = (sql: string) =>
    query(sql).then(
      ({ rows }) => rows[0]?.[0],
      () => undefined,
    );
  const differ = async (files: string[]): Promise<boolean> => {
    const list = `[${files.map(sqlString)}]`;
    const column =
      await firstValue(`select name from parquet_schema(${list}) where column_id > 0 group by name, duckdb_type
      having count(distinct file_name) < (select count(distinct file_name) from parquet_schema(${list})) limit 1`);
    if (column === undefined) return false;
    // Merged with a floating-point column, a whole number keeps 24 or 53 bits.
    const rounded = await firstValue(`select path_in_schema from parquet_metadata(${list}) group by all
      having bool_or(type in ('FLOAT', 'DOUBLE'))
        and max(greatest(abs(try_cast(stats_min_value as hugeint)), abs(try_cast(stats_max_value as hugeint))))
          filter (type like 'INT%') > if(bool_or(type = 'DOUBLE'), ${2 ** 53}, ${2 ** 24}) limit 1`);
    if (rounded === undefined) return true;
    throw new UsageError(
      "bad-query",
      `Some of ${files.join(", ")} have ${rounded} as floating-point numbers, which would round the whole numbers of the others.`,
      { hint: "Read those files separately, and cast the column." },
    );
  };

  for (const { files, merges } of parquetCalls) {
    if (files.length === 0 || !(await differ(files)) || merges) continue;
    throw new UsageError("bad-query", `The files of ${files.join(", ")} differ in their columns or types.`, {
      hint: "Add union_by_name = true to the call. Without it, every file is cut to the columns and types of the first.",
    });
  }
  const relations: Relation[] = [];
  for (const name of new Set(tables.map((table) => table.name).filter((each) => PARQUET_GLOB.test(each)))) {
    const select = async () => `from read_parquet(${sqlString(name)}, union_by_name = true)`;
    if (await differ([name])) relations.push({ name, select });
  }
  return relations;
}
