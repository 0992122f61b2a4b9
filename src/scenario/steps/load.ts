import { randomUUID } from "node:crypto";
import { z } from "zod";
import { sqlPath, sqlString } from "../../datasets/sql-text.js";
import { text } from "../format/fields.js";
import { reviewSql } from "../format/review-sql.js";
import { counted } from "../report/wording.js";
import { defineStep } from "./step.js";

export const load = defineStep({
  schema: z
    .strictObject({
      into: text.describe("A postgres or files dataset."),
      from: text.describe("A DuckDB query."),
    })
    .describe("Adds a query's rows to a Postgres table, which it makes if need be, or to a folder of Parquet files."),
  title: ({ into }) => `load ${into}`,
  async review({ into, from }, review) {
    review.dataset(["into"], into, "postgres", "files");
    await reviewSql(review, ["from"], from);
  },
  async run({ into, from }, { run, signal }) {
    const { kind, location } = run.dataset(into);
    const reader = await run.reader();
    const { rows } = await reader.session(async (query, connectors) => {
      await query(from, { asView: "loaded" });
      if (kind === "files") {
        return query(
          `copy (from loaded) to ${sqlString(`${location}/part-${randomUUID()}.parquet`)} (format parquet, row_group_size 30000)`,
        );
      }
      const table = `${await connectors.postgres()}.${sqlPath(location)}`;
      await query(`create table if not exists ${table} as from loaded limit 0`);
      return query(`insert into ${table} by name from loaded`);
    }, signal);
    return counted(Number(rows[0]?.[0]), "row");
  },
});
