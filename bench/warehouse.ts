import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { DuckDb } from "../src/datasets/query/duckdb.js";
import { sqlString } from "../src/datasets/sql-text.js";
import { postgresPool } from "../src/lab/clients.js";
import type { RunningLab } from "../src/lab/running-lab.js";
import { LineageStore } from "../src/lineage/store/store.js";
import { importWarehouse } from "../src/warehouse/import.js";
import { secondsOf } from "./measure.js";

// Of every four objects, two are tables, one is a view of a table and of the view before it, and one is a procedure.
const VIEW = `CREATE VIEW dw.o{0} AS
  SELECT t.id, t.amount + v.amount AS amount FROM dw.o{2} t JOIN dw.o{4} v ON v.id = t.id`;
const PROCEDURE = `CREATE PROCEDURE dw.o{0} @day date AS
  SET NOCOUNT ON
  SELECT s.id, SUM(s.amount) AS amount INTO #day FROM dw.o{2} s WITH (NOLOCK) WHERE s.day = @day GROUP BY s.id
  IF @@ROWCOUNT > 0
    MERGE dw.o{3} t USING #day d ON t.id = d.id
    WHEN MATCHED THEN UPDATE SET amount = d.amount
    WHEN NOT MATCHED THEN INSERT (id, amount) VALUES (d.id, d.amount);`;

/** Seconds to import a T-SQL warehouse of that many objects and to build the graph. The lab keeps it afterwards. */
export async function measureWarehouseImport(lab: RunningLab, objects: number): Promise<number> {
  const folder = await mkdtemp(join(tmpdir(), "lakelab-bench-"));
  const database = postgresPool(lab.endpoints.postgres);
  try {
    await writeWarehouse(folder, objects);
    const importOnce = async () => {
      const { edges, unparsed } = await importWarehouse(lab, database, { paths: [folder], dialect: "tsql" });
      if (edges["parsed-definition"] !== objects / 4 || unparsed.length > 0) throw new Error("The import lost edges.");
      await new LineageStore(database, lab.endpoints).graph();
    };
    return await secondsOf(importOnce);
  } finally {
    await database.end();
    await rm(folder, { recursive: true, force: true });
  }
}

export async function writeWarehouse(folder: string, objects: number): Promise<void> {
  const ids = `from range(${objects}) as ids(id)`;
  const earlier = "id, id - 1, id - 2, id - 3, greatest(id - 4, 1)";
  const files = {
    objects: `select id as object_id, 'dw' as schema_name, 'o' || id as object_name,
      ['Table', 'Table', 'View', 'Stored Procedure'][id % 4 + 1] as object_type ${ids}`,
    dependencies: `select id as referencing_object_id, unnest([id - 2, greatest(id - 4, 1)]) as referenced_object_id
      ${ids} where id % 4 = 2`,
    definitions: `select id as object_id,
      format(if(id % 4 = 2, ${sqlString(VIEW)}, ${sqlString(PROCEDURE)}), ${earlier}) as definition
      ${ids} where id % 4 >= 2`,
  };
  const duckDb = await DuckDb.open();
  try {
    for (const [name, query] of Object.entries(files)) {
      await duckDb.query(`copy (${query}) to ${sqlString(join(folder, `${name}.parquet`))}`);
    }
  } finally {
    await duckDb.close();
  }
}
