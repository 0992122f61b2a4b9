// What the extension is told before it makes up the rows of tables (runtime/extension/src/inputs/Brief.scala).

import { resolve } from "node:path";
import { outsidePath } from "../lab/sandbox-paths.js";
import { kindOfPlace } from "../lab/settings/tables.js";
import { listedName, storedName } from "../lab/table-names.js";
import { findProject } from "../project/find.js";
import type { ProjectTable } from "../project/tables.js";
import type { Sandbox } from "../sandbox/sandbox.js";
import { tablesOfProject } from "../tables/project-tables.js";
import { definedTables } from "./definitions/defined-tables.js";
import type { ColumnSource, MadeTable } from "./made-inputs.js";
import { postgresTables } from "./postgres-rules.js";
import type { Samples } from "./samples.js";

/** What is known of a table before any job has run. */
export interface KnownTable {
  /** As the extension names it: `db.table`, a path without a slash at its end, or `postgres:db.schema.table`. */
  place: string;
  source: ColumnSource;
  /** In Spark's DDL. Spark asks Postgres for its own. */
  columns?: string;
  format?: string;
  /** No two rows may agree in all the columns of one of these. */
  keys: string[][];
  /** The columns that are never null, beside those that `columns` marks. */
  required: string[];
  partitions?: string[];
  /** By column, the only values that it takes. */
  values: Record<string, Samples>;
  /** Conditions that every row meets, in Spark's SQL. */
  checks: string[];
}

export interface Brief {
  seed: number;
  samples: { names: string; samples: Samples }[];
  /** The best source first. */
  known: KnownTable[];
  /** The tables that hold made-up rows by now. */
  made: Pick<MadeTable, "place" | "source" | "schema" | "isOutput" | "format" | "partitionBy">[];
  /** Those of the writes that these rows were made for. */
  shapes: string[];
  /** Rows are made for the queries that the job counts or collects too. */
  fillsQueries: boolean;
  /** A missing table whose columns are not known seems to have a row. */
  pretendsRows: boolean;
}

export async function firstBrief({ lab }: Sandbox, cwd: string, seed: number): Promise<Brief> {
  const [{ allSamples }, declared, ofPostgres, defined] = await Promise.all([
    // Faker is slow to load, and a command that has all its data never comes here.
    import("./samples.js"),
    tablesOfProject(cwd),
    postgresTables(lab.endpoints.postgres.url),
    definedTables(findProject(cwd)?.root ?? cwd),
  ]);
  const known = [...declared.map(knownOf), ...ofPostgres, ...defined];
  return { seed, samples: allSamples(seed), known, made: [], shapes: [], fillsQueries: false, pretendsRows: false };
}

function knownOf({ name, folder, columns, format, key }: ProjectTable): KnownTable {
  const place = {
    table: () => storedName(listedName(name)),
    s3: () => name.replace(/^s3a:/, "s3:").replace(/\/$/, ""),
    local: () => outsidePath(resolve(folder, name)),
  }[kindOfPlace(name) ?? "local"]();
  const keys = key ? [key] : [];
  return { place, source: "declared", columns, format, keys, required: key ?? [], values: {}, checks: [] };
}
