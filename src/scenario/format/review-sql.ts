import { describeError } from "../../base/errors.js";
import { DATASET_NAME } from "./datasets.js";
import type { Review } from "./review.js";
import { expand, variablesIn } from "./variables.js";

const DUCKDB_OWN = /^(duckdb_|sqlite_|pragma_|pg_)/;
const RUN_TABLES = ["ledger", "figures"];
const SIMULATOR_TABLES = ["merchants", "fraud_labels"];

/** Has DuckDB parse a query, for its syntax and for what it reads. */
export async function reviewSql(review: Review, path: PropertyKey[], sql: string): Promise<void> {
  const { outlineQuery, refuseOtherHosts } = await import("../../datasets/query/outline.js");
  const outline = await outlineQuery(expand(sql, () => "run.variable"));
  if (outline.syntaxError && variablesIn(sql).length === 0)
    review.mistake(path, `the query has a ${outline.syntaxError}.`);
  try {
    refuseOtherHosts(outline);
  } catch (error) {
    review.mistake(path, describeError(error).replace("\n", " "));
  }
  const known = [...review.findings.datasets.map(({ name }) => name.toLowerCase()), ...RUN_TABLES];
  const namesIn = (schema: string) =>
    new Set(outline.tables.filter((table) => table.schema === schema).map(({ name }) => name.toLowerCase()));
  for (const name of namesIn("")) {
    if (DATASET_NAME.test(name) && !DUCKDB_OWN.test(name)) review.oneOf(path, name, known, "dataset");
  }
  for (const name of namesIn("simulator")) review.oneOf(path, name, SIMULATOR_TABLES, "table of the simulator");
}
