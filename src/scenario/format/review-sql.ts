import { sqlString } from "../../lake/sql-text.js";
import { DATASET_NAME } from "./datasets.js";
import type { Review } from "./review.js";
import { expand, variablesIn } from "./variables.js";

const DUCKDB_OWN = /^(duckdb_|sqlite_|pragma_|pg_)/;

/** Has DuckDB parse a query, for its syntax and the tables that it names. */
export async function reviewSql(review: Review, path: PropertyKey[], sql: string): Promise<void> {
  const parsed = await parse(expand(sql, () => "run.variable"));
  if (parsed.error_type === "parser" && variablesIn(sql).length === 0) {
    review.mistake(path, `the query has a ${parsed.error_message}.`);
  }
  const known = [
    ...review.findings.datasets.map(({ name }) => name.toLowerCase()),
    "ledger",
    "figures",
    ...parsed.withNames,
  ];
  for (const table of new Set(parsed.tables)) {
    if (DATASET_NAME.test(table) && !DUCKDB_OWN.test(table)) review.oneOf(path, table, known, "dataset");
  }
}

interface ParsedQuery {
  /** DuckDB gives a tree only for a SELECT. Other statements have an error of another type, and no tables. */
  error_type?: string;
  error_message?: string;
  tables: string[];
  withNames: string[];
}

async function parse(sql: string): Promise<ParsedQuery> {
  const { DuckDb } = await import("../../lake/query/duckdb.js");
  const tree = await DuckDb.evaluate(`json_serialize_sql(${sqlString(sql)})`);
  const names = { tables: [] as string[], withNames: [] as string[] };
  const root = JSON.parse(String(tree), (key, node) => {
    if (node?.type === "BASE_TABLE" && !node.schema_name) names.tables.push(node.table_name.toLowerCase());
    if (key === "cte_map") names.withNames.push(...node.map.map((entry: { key: string }) => entry.key.toLowerCase()));
    return node;
  });
  return { error_type: root.error_type, error_message: root.error_message, ...names };
}
