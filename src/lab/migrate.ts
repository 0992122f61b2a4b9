import type { Pool } from "pg";
import Postgrator from "postgrator";
import { LabError } from "../base/errors.js";
import { packagePath } from "../base/package-root.js";
import { LAB_SCHEMA } from "./endpoints.js";

/** Brings the lab's own tables up to date, in one transaction. Tables of a later release are refused untouched. */
export async function migrate(pool: Pool, folder = packagePath("migrations")): Promise<void> {
  const client = await pool.connect();
  try {
    await client.query("begin");
    // Two labs may share one external Postgres.
    await client.query("select pg_advisory_xact_lock(hashtext($1))", [LAB_SCHEMA]);
    await client.query(`create schema if not exists ${LAB_SCHEMA}`);
    const migrator = new Postgrator({
      driver: "pg",
      database: (await client.query("select current_database() as name")).rows[0].name,
      schemaTable: `${LAB_SCHEMA}.migrations`,
      migrationPattern: `${folder.replace(/[\\*?[\]{}()!+@]/g, "\\$&")}/*.sql`,
      validateChecksums: false,
      execQuery: (sql) => client.query(sql),
    });
    const [stored, known] = [await migrator.getDatabaseVersion(), await migrator.getMaxVersion()];
    if (stored > known) {
      throw new LabError(
        "newer-home",
        `The lab's tables were made by a later Lakelab: their version is ${stored}, and this release knows ${known}.`,
        {
          hint: "Upgrade Lakelab. Nothing was changed.",
        },
      );
    }
    await migrator.migrate();
    await client.query("commit");
  } finally {
    // Closing the connection rolls back whatever was not committed.
    client.release(true);
  }
}
