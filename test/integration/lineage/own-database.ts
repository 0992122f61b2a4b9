import { randomBytes } from "node:crypto";
import { postgresPool } from "../../../src/lab/clients.js";
import { migrate } from "../../../src/lab/migrate.js";
import { sharedLab } from "../../support/lab.js";

/** An empty lineage store in the shared lab's Postgres, which a test may fill and cut off without disturbing others. */
export async function ownDatabase() {
  const lab = await sharedLab();
  const name = `lineage_test_${randomBytes(4).toString("hex")}`;
  const admin = postgresPool(lab.endpoints.postgres);
  await admin.query(`create database ${name}`);
  const url = Object.assign(new URL(lab.endpoints.postgres.url), { pathname: name }).href;
  const database = postgresPool({ url });
  await migrate(database);
  return {
    database,
    endpoints: { ...lab.endpoints, postgres: { url } },
    empty: () => database.query("truncate lakelab.lineage_events, lakelab.runs cascade"),
    async setReachable(reachable: boolean) {
      await admin.query(`alter database ${name} allow_connections ${reachable}`);
      if (!reachable)
        await admin.query("select pg_terminate_backend(pid) from pg_stat_activity where datname = $1", [name]);
    },
    async drop() {
      await database.end();
      await admin.query(`drop database ${name} with (force)`);
      await admin.end();
    },
  };
}
