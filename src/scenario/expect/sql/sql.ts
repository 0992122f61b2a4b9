import { z } from "zod";
import type { Value } from "../../../datasets/query/values.js";
import { text } from "../../format/fields.js";
import { reviewSql } from "../../format/review-sql.js";
import { oneLine } from "../../report/wording.js";
import { rangeKeys } from "../comparison/bounds.js";
import { keySchema, toleranceSchema } from "../comparison/options.js";
import { defineExpectation } from "../expectation.js";
import { judgeBounds, judgeRows, judgeValue } from "./rows.js";
import { judgeSameRows } from "./same-rows.js";

// Enough beyond the expected rows to show what is wrong, without holding a whole table.
const SPARE_ROWS = 1000;

const value: z.ZodType<Value> = z.json();

/** These keys stand directly under `expect`. */
export const sqlKeys = z.strictObject({
  sql: text.describe("A DuckDB query over the datasets, `ledger` and `figures`."),
  equals: value.optional().describe("The query's one value."),
  ...rangeKeys,
  rows: z
    .array(z.union([z.array(value), z.record(z.string(), value)]))
    .optional()
    .describe("All of its rows, in any order."),
  sameAs: text.optional().describe("Another query that must give the same rows."),
  tolerance: toleranceSchema.optional(),
  key: keySchema.optional().describe("The columns that identify a row, for rows and sameAs."),
});

export const sql = defineExpectation({
  schema: sqlKeys,
  title: (settings) => oneLine(settings.sql),
  async review({ sql, equals, min, max, rows, sameAs, tolerance, key }, review) {
    if (key && !rows && !sameAs) review.mistake(["key"], "a key goes with rows or sameAs.");
    if (tolerance !== undefined && (min ?? max) !== undefined)
      review.mistake(["tolerance"], "min and max take no tolerance.");
    const comparisons = [equals, min ?? max, rows, sameAs].filter((given) => given !== undefined);
    if (comparisons.length !== 1) review.mistake(["sql"], "a query needs one of: equals, min and max, rows, sameAs.");
    await reviewSql(review, ["sql"], sql);
    if (sameAs) await reviewSql(review, ["sameAs"], sameAs);
  },
  async judge({ sql, equals, min, max, rows, sameAs, ...options }, run, signal) {
    const reader = await run.reader();
    if (sameAs) return reader.session((query) => judgeSameRows(query, sql, sameAs, options), signal);
    const result = await reader.query(sql, { limit: (rows?.length ?? 0) + SPARE_ROWS, signal });
    if (rows) return judgeRows(result, rows, options);
    return equals === undefined ? judgeBounds(result, { min, max }) : judgeValue(result, equals, options);
  },
});
