import { setTimeout as sleep } from "node:timers/promises";
import pg from "pg";
import { hasErrorCode, LabError, messageOf } from "../../base/errors.js";
import { allOver } from "../../base/wait.js";
import type { Allowance } from "../allowance.js";
import type { Restore, SandboxStore } from "../snapshot.js";
import { DATABASES, LOGINS, SCHEMAS, TABLES } from "./definitions.js";
import type { Dump, DumpedTable } from "./dump.js";
import { dropSchemas, dumpDatabase, dumpRows, inDatabase, loadDump, runAll, statementsOf } from "./dump.js";

interface Database {
  name: string;
  comment?: string | null;
  options?: string;
}

/** The user's Postgres, as it was when the sandbox was opened. */
export interface TablesOrigin {
  url: string;
  logins: string[];
  databases: (Database & Dump)[];
}

/** Up to this much of the lab's own Postgres is copied at once. The other tables start empty, and follow if they are read. */
const AT_ONCE_BYTES = 32 * 2 ** 20;
/** Postgres reports a session's scans within a second of its end. */
const STATISTICS_MS = 1200;
const { escapeIdentifier, escapeLiteral } = pg;

/** Of someone else's server only the lab's database is read, and no rows until a job asks for them. */
export async function readTables(url: string, isLabs: boolean, folder: string): Promise<TablesOrigin> {
  try {
    const [logins, all] = isLabs ? await inDatabase(url, nameIn(url), describeServer) : [[], [{ name: nameIn(url) }]];
    let left = isLabs ? AT_ONCE_BYTES : -1;
    const takesRows = ({ bytes }: DumpedTable) => {
      if (bytes > left) return false;
      left -= bytes;
      return true;
    };
    const options = { schemas: SCHEMAS.outsideRuns, hasRights: isLabs, folder, takesRows };
    const databases: TablesOrigin["databases"] = [];
    for (const database of all) {
      const dump = await inDatabase(url, database.name, (client) => dumpDatabase(client, options)).catch(
        // Another command may have dropped it meanwhile.
        (error: unknown) => (hasErrorCode(error, "3D000") ? undefined : Promise.reject(error)),
      );
      if (dump) databases.push({ ...database, ...dump });
    }
    return { url, logins, databases };
  } catch (cause) {
    throw new LabError("cannot-copy", `The sandbox could not read your lab's Postgres: ${messageOf(cause)}.`, {
      cause,
    });
  }
}

/** The sandbox's Postgres. A table's id is `database.schema.table`. */
export class TableCopies implements SandboxStore {
  /** The user's tables that are here without their rows. */
  #leftOut = new Map<string, DumpedTable & { database: string }>();
  /** The rows that were copied only once a job had read their table. */
  readonly #late = new Map<string, string>();

  constructor(
    private readonly url: string,
    private readonly origin: TablesOrigin | undefined,
    private readonly allowance: Allowance,
    private readonly folder: string,
  ) {}

  /** Gives a sentence for each thing that could not be copied. */
  async fill(): Promise<string[]> {
    if (!this.origin) return [];
    const { logins, databases } = this.origin;
    const problems = await inDatabase(this.url, nameIn(this.url), (client) => runAll(client, logins));
    for (const { name, tables } of databases) {
      for (const table of tables.filter(({ file }) => !file))
        this.#leftOut.set(`${name}.${table.location}`, { ...table, database: name });
    }
    return [...problems, ...(await this.#load(databases))];
  }

  /** Copies the rows of the tables that a job has read without them, for the next restore. Gives their names. */
  async copyThoseRead(): Promise<string[]> {
    const waiting = [...this.#leftOut].filter(([id, { bytes }]) => bytes > 0 && !this.#late.has(id));
    if (!this.origin || waiting.length === 0) return [];
    await sleep(STATISTICS_MS);
    const copied: string[] = [];
    for (const database of new Set(waiting.map(([, table]) => table.database))) {
      const sql =
        "select relid::regclass::text as sql from pg_stat_user_tables where seq_scan + coalesce(idx_scan, 0) > 0";
      const read = await inDatabase(this.url, database, (client) => statementsOf(client, sql));
      for (const [id, table] of waiting.filter(([, each]) => each.database === database && read.includes(each.name))) {
        this.allowance.spend(`the Postgres table ${id}`, [[id, table.bytes]]);
        this.#late.set(
          id,
          await inDatabase(this.origin.url, database, (client) => dumpRows(client, table, this.folder)),
        );
        copied.push(id);
      }
    }
    return copied;
  }

  /** By each table's location as a dataset has it, a value that changes with its rows. Empty tables have none. */
  async contents(): Promise<Map<string, string>> {
    const contents = new Map<string, string>();
    for (const { name: database } of await this.#databases()) {
      await inDatabase(this.url, database, async (client) => {
        const { rows: tables } = await client.query<DumpedTable>(TABLES, [SCHEMAS.outsideRuns]);
        for (const { name, location } of tables.filter((table) => !table.isCatalog)) {
          // Scanning a table that was left out would count as reading it.
          const sql = this.#leftOut.has(`${database}.${location}`)
            ? `select nullif(pg_relation_size(${escapeLiteral(name)}), 0)::text as sql`
            : `select count(*) || ' ' || sum(hashtextextended(whole::text, 0)) as sql from only ${name} as whole`;
          const [content] = await statementsOf(client, sql);
          if (content) contents.set(database === nameIn(this.url) ? location : `${database}.${location}`, content);
        }
      });
    }
    return contents;
  }

  /** The columns that Postgres numbers itself. A row that is deleted and added again gets another number. */
  numberedColumns(location: string): Promise<string[]> {
    const [database = "", ...parts] = this.#idOf(location).split(".");
    const sql = `select attname as sql from pg_attribute left join pg_attrdef on adrelid = attrelid and adnum = attnum
      where attrelid = to_regclass($1) and (attidentity <> '' or exists (
        select from pg_depend join pg_sequence on seqrelid = refobjid where objid = pg_attrdef.oid)) order by attnum`;
    return inDatabase(this.url, database, (client) => statementsOf(client, sql, parts.map(escapeIdentifier).join(".")));
  }

  async holds(location: string): Promise<boolean> {
    const id = this.#idOf(location);
    return this.#leftOut.has(id) || (await this.#onTable(id, (table) => `select from ${table} limit 1`)) > 0;
  }

  /** The table stays, with all that depends on it. */
  async empty(location: string): Promise<void> {
    this.#leftOut.delete(this.#idOf(location));
    await this.#onTable(this.#idOf(location), (table) => `delete from ${table}`);
  }

  /** Leaves these databases as they were before any init SQL. */
  async clear(names: string[]): Promise<void> {
    for (const { name } of (await this.#databases()).filter((database) => names.includes(database.name))) {
      await inDatabase(this.url, name, async (client) => {
        await dropSchemas(client);
        await client.query(`comment on database ${escapeIdentifier(name)} is null`);
      });
      for (const [id, { database }] of this.#leftOut) if (database === name) this.#leftOut.delete(id);
    }
  }

  async snapshot(folder: string): Promise<Restore> {
    const leftOut = new Map(this.#leftOut);
    const databases = await allOver(
      (await this.#databases()).map(async (database) => {
        const takesRows = ({ location }: DumpedTable) => !leftOut.has(`${database.name}.${location}`);
        const options = { schemas: SCHEMAS.all, hasRights: true, folder, takesRows };
        return {
          ...database,
          ...(await inDatabase(this.url, database.name, (client) => dumpDatabase(client, options))),
        };
      }),
    );
    return async () => {
      this.#leftOut = new Map([...leftOut].filter(([id]) => !this.#late.has(id)));
      for (const { name, tables } of databases)
        for (const table of tables) table.file ??= this.#late.get(`${name}.${table.location}`);
      const [problem] = await this.#load(databases);
      if (problem) throw new LabError("cannot-copy", `The sandbox could not put its Postgres back: ${problem}.`);
    };
  }

  async #load(databases: (Database & Dump)[]): Promise<string[]> {
    const existing = (await this.#databases()).map(({ name }) => name);
    const extra = existing.filter((name) => name !== "postgres" && !databases.some((each) => each.name === name));
    const statements = [
      ...extra.map((name) => `drop database ${escapeIdentifier(name)} with (force)`),
      ...databases.flatMap(({ name, options = "", comment }) => [
        ...(existing.includes(name) ? [] : [`create database ${escapeIdentifier(name)} ${options}`]),
        `comment on database ${escapeIdentifier(name)} is ${comment ? escapeLiteral(comment) : "null"}`,
      ]),
    ];
    const problems = await inDatabase(this.url, nameIn(this.url), (client) => runAll(client, statements));
    for (const database of databases) {
      await inDatabase(this.url, database.name, async (client) => {
        problems.push(...(await loadDump(client, database)));
        // Making a table's indexes scans it too.
        await client.query("select pg_stat_force_next_flush()");
        await client.query("select pg_stat_reset()");
      });
    }
    return problems;
  }

  #idOf(location: string): string {
    return location.split(".").length > 2 ? location : `${nameIn(this.url)}.${location}`;
  }

  /** The number of rows that the statement met, which is none where the table, its schema or its database is not there. */
  #onTable(id: string, statement: (table: string) => string): Promise<number> {
    const [database = "", ...parts] = id.split(".");
    return inDatabase(this.url, database, async (client) => {
      await client.query("set session_replication_role = replica");
      return (await client.query(statement(parts.map(escapeIdentifier).join(".")))).rowCount ?? 0;
    }).catch((error: unknown) => (hasErrorCode(error, "42P01", "3F000", "3D000") ? 0 : Promise.reject(error)));
  }

  #databases(): Promise<Database[]> {
    return inDatabase(this.url, nameIn(this.url), async (client) => (await client.query<Database>(DATABASES)).rows);
  }
}

async function describeServer(client: pg.PoolClient): Promise<[logins: string[], databases: Database[]]> {
  return [await statementsOf(client, LOGINS), (await client.query<Database>(DATABASES)).rows];
}

function nameIn(url: string): string {
  const { pathname, username } = new URL(url);
  return decodeURIComponent(pathname.slice(1) || username);
}
