import { setTimeout as sleep } from "node:timers/promises";
import pg from "pg";
import { hasErrorCode, LabError } from "../../base/errors.js";
import { allOver } from "../../base/wait.js";
import type { Allowance } from "../allowance.js";
import type { Restore, SandboxStore } from "../snapshot.js";
import { DATABASES, SCHEMAS, TABLES } from "./definitions.js";
import type { Dump, DumpedTable, Gap } from "./dump.js";
import { dropSchemas, dumpDatabase, dumpRows, inDatabase, loadDump, runAll, statementsOf } from "./dump.js";
import { failNextWrites, stopFailingWrites } from "./failing-writes.js";
import { gapsMet, resetCounts, watchGaps } from "./gaps.js";
import { type Database, nameIn, type TablesOrigin } from "./origin.js";

/** Postgres reports a session's scans within a second of its end. */
const STATISTICS_MS = 1200;
const GAPS_SHOWN = 3;
/** What the lab itself reads must not count as read by a job. */
const UNCOUNTED = "set track_counts = off";
const { escapeIdentifier, escapeLiteral } = pg;

/** The sandbox's Postgres. A table's id is `database.schema.table`. */
export class TableCopies implements SandboxStore {
  /** The user's tables that are here without their rows. */
  #leftOut = new Map<string, DumpedTable & { database: string }>();
  /** The rows that were copied only once a job had read their table. */
  readonly #late = new Map<string, string>();
  /** By database, what it lacks of the user's. */
  #gaps = new Map<string, Gap[]>();

  constructor(
    private readonly url: string,
    private readonly origin: TablesOrigin | undefined,
    private readonly allowance: Allowance,
    private readonly folder: string,
  ) {}

  async fill(): Promise<void> {
    if (!this.origin) return;
    const { logins, databases } = this.origin;
    const ofLogins = await this.#runOnServer(logins);
    for (const { name, tables } of databases) {
      for (const table of tables.filter(({ file }) => !file))
        this.#leftOut.set(`${name}.${table.location}`, { ...table, database: name });
    }
    const unmade = await this.#load(databases);
    for (const { name, neverCopied } of databases) {
      const gaps = [...(unmade.get(name) ?? []), ...neverCopied, ...ofLogins];
      if (gaps.length === 0) continue;
      this.#gaps.set(name, gaps);
      await inDatabase(this.url, name, (client) => watchGaps(client, gaps));
    }
  }

  /** The error for a job that, since the last restore, may have met something that could not be copied. */
  async hindrance(): Promise<LabError | undefined> {
    if (this.#gaps.size === 0) return undefined;
    await sleep(STATISTICS_MS);
    for (const { name } of await this.#databases()) {
      const gaps = this.#gaps.get(name);
      const met = gaps ? await inDatabase(this.url, name, (client) => gapsMet(client, gaps)) : [];
      if (met.length === 0) continue;
      const more = met.length > GAPS_SHOWN ? `, and ${met.length - GAPS_SHOWN} more` : "";
      const lacking = met.slice(0, GAPS_SHOWN).map(({ what }) => what);
      const message = `The job may need what the sandbox could not copy of the database ${name}: ${lacking.join("; ")}${more}.`;
      return new LabError("cannot-copy", message);
    }
    return undefined;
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
  contents(): Promise<Map<string, string>> {
    return this.#ofEachTable("count(*) || ' ' || sum(hashtextextended(whole::text, 0))");
  }

  /** As `contents`, but the value also changes when the same rows are written again, and an empty table has one. */
  versions(): Promise<Map<string, string>> {
    return this.#ofEachTable(
      "concat_ws(' ', count(*), sum(hashtextextended(whole.xmin::text || whole.ctid::text, 0)))",
    );
  }

  async #ofEachTable(summary: string): Promise<Map<string, string>> {
    const contents = new Map<string, string>();
    for (const { name: database } of await this.#databases()) {
      await inDatabase(this.url, database, async (client) => {
        await client.query(UNCOUNTED);
        const { rows: tables } = await client.query<DumpedTable>(TABLES, [SCHEMAS.outsideRuns]);
        for (const { name, location } of tables.filter((table) => !table.isCatalog && !table.isView)) {
          const sql = `select ${summary} as sql from only ${name} as whole`;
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

  /** Fails the next writes to a table. The result ends that, and says how many failed. */
  async failWrites(location: string, count: number): Promise<() => Promise<number>> {
    const [database = "", ...parts] = this.#idOf(location).split(".");
    const table = parts.map(escapeIdentifier).join(".");
    const isFailing = await inDatabase(this.url, database, (client) => failNextWrites(client, table, count));
    return async () => (isFailing ? inDatabase(this.url, database, (client) => stopFailingWrites(client, count)) : 0);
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
      this.#gaps.delete(name);
    }
  }

  async snapshot(folder: string): Promise<Restore> {
    const leftOut = new Map(this.#leftOut);
    const gaps = new Map(this.#gaps);
    const databases = await allOver(
      (await this.#databases()).map(async (database) => {
        const takesRows = ({ location }: DumpedTable) => !leftOut.has(`${database.name}.${location}`);
        const options = { schemas: SCHEMAS.all, hasRights: true, folder, takesRows };
        const dump = await inDatabase(this.url, database.name, async (client) => {
          await client.query(UNCOUNTED);
          return dumpDatabase(client, options);
        });
        return { ...database, ...dump };
      }),
    );
    return async () => {
      this.#leftOut = new Map([...leftOut].filter(([id]) => !this.#late.has(id)));
      for (const { name, tables } of databases)
        for (const table of tables) table.file ??= this.#late.get(`${name}.${table.location}`);
      this.#gaps = new Map(gaps);
      const [problem] = [...(await this.#load(databases)).values()].flat().map(({ what }) => what);
      if (problem)
        throw new LabError(
          "cannot-copy",
          `The sandbox could not restore its Postgres to the starting state: ${problem}.`,
        );
    };
  }

  /** Gives what could not be made, by database. */
  async #load(databases: (Database & Dump)[]): Promise<Map<string, Gap[]>> {
    const existing = (await this.#databases()).map(({ name }) => name);
    const extra = existing.filter((name) => name !== "postgres" && !databases.some((each) => each.name === name));
    const statements = [
      ...extra.map((name) => `drop database ${escapeIdentifier(name)} with (force)`),
      ...databases.flatMap(({ name, options = "", comment }) => [
        ...(existing.includes(name) ? [] : [`create database ${escapeIdentifier(name)} ${options}`]),
        `comment on database ${escapeIdentifier(name)} is ${comment ? escapeLiteral(comment) : "null"}`,
      ]),
    ];
    const ofServer = await this.#runOnServer(statements);
    const problems = new Map<string, Gap[]>();
    for (const database of databases) {
      await inDatabase(this.url, database.name, async (client) => {
        problems.set(database.name, [...ofServer, ...(await loadDump(client, database))]);
        // Making a table's indexes scans it too.
        await resetCounts(client);
      });
    }
    return problems;
  }

  #runOnServer(statements: string[]): Promise<Gap[]> {
    const all = statements.map((sql) => ({ sql }));
    return inDatabase(this.url, nameIn(this.url), (client) => runAll(client, all));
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
