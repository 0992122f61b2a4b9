import type { Pool, PoolClient } from "pg";
import type { UsageError } from "../base/errors.js";
import type { Stores } from "../datasets/kinds/define.js";
import { postgresPool } from "../lab/clients.js";
import { LAB_SCHEMA } from "../lab/endpoints.js";
import type { WrittenPlace } from "../scenario/steps/trial/gate.js";
import { holdsData } from "../scenario/steps/trial/gate.js";

const POLL_MS = 100;
const USERS_TABLES = `select schemaname || '.' || tablename as name, format('%I.%I', schemaname, tablename) as quoted from pg_tables
  where schemaname !~ '^(pg_|information_schema$|${LAB_SCHEMA}$|run_[0-9a-f]{8})'`;

/**
 * A job may write to Postgres with a client of its own, which Spark never sees. So while it is first tried, each table
 * with rows is locked against writing, and the empty ones are watched.
 */
export class PostgresGuard {
  refusal: UsageError | undefined;
  readonly #databases: { prefix: string; pool: Pool; holder: PoolClient; filled: Set<string> }[] = [];
  #timer: NodeJS.Timeout | undefined;

  static async start({ lab, database }: Stores, onRefusal: () => void): Promise<PostgresGuard> {
    const guard = new PostgresGuard();
    const own = new URL(lab.endpoints.postgres.url);
    const { rows } = await database.query<{ name: string }>(
      "select datname as name from pg_database where not datistemplate and datallowconn",
    );
    for (const { name } of lab.settings.postgres.url ? [{ name: own.pathname.slice(1) }] : rows) {
      const pool = postgresPool({ url: new URL(name, own).href });
      const [holder, filled] = [await pool.connect(), await filledTables(pool)];
      guard.#databases.push({
        prefix: `/${name}` === own.pathname ? "" : `${name}.`,
        pool,
        holder,
        filled: new Set(filled.keys()),
      });
      await holder.query("begin");
      if (filled.size > 0) await holder.query(`lock table ${[...filled.values()]} in share mode`);
    }
    guard.#timer = setInterval(
      () =>
        guard.#cancelWriters().then(
          (any) => any && onRefusal(),
          () => {},
        ),
      POLL_MS,
    );
    return guard;
  }

  /** The tables that have gained their first rows. */
  async written(): Promise<WrittenPlace[]> {
    const places: WrittenPlace[] = [];
    for (const { prefix, pool, filled } of this.#databases) {
      for (const name of (await filledTables(pool)).keys())
        if (!filled.has(name)) places.push({ kind: "postgres", location: prefix + name });
    }
    return places;
  }

  async stop(): Promise<void> {
    clearInterval(this.#timer);
    await this.#cancelWriters().catch(() => {});
    for (const { pool, holder } of this.#databases) {
      holder.release(true);
      await pool.end();
    }
  }

  async #cancelWriters(): Promise<boolean> {
    for (const { prefix, holder } of this.#databases) {
      const { rows } = await holder.query<{ name: string }>(
        "select relation::regclass::text as name, pg_cancel_backend(pid) from pg_locks where not granted and pg_backend_pid() = any(pg_blocking_pids(pid))",
      );
      if (rows[0]) this.refusal ??= holdsData(`The Postgres table ${prefix}${rows[0].name}`);
    }
    return this.refusal !== undefined;
  }
}

/** By name, each with its quoted name. */
async function filledTables(pool: Pool): Promise<Map<string, string>> {
  const filled = new Map<string, string>();
  for (const { name, quoted } of (await pool.query<{ name: string; quoted: string }>(USERS_TABLES)).rows) {
    if ((await pool.query(`select from ${quoted} limit 1`)).rowCount) filled.set(name, quoted);
  }
  return filled;
}
