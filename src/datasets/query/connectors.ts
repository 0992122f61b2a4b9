import type { RunningLab } from "../../lab/running-lab.js";
import { withDatabase } from "../../services/postgres/with-database.js";
import { type DuckDbExtension, duckDbExtension } from "../../toolchain/duckdb-extensions.js";
import { listIcebergTables } from "../iceberg.js";
import { sqlName, sqlString } from "../sql-text.js";
import type { DuckDb } from "./duckdb.js";

/** Connects DuckDB to the lab's services, each when it is first needed. */
export class Connectors {
  readonly #done = new Set<string>();

  constructor(
    private readonly duckdb: DuckDb,
    private readonly lab: RunningLab,
    private readonly writable: boolean,
  ) {}

  async s3(): Promise<void> {
    const { url, accessKey, secretKey, region } = this.lab.endpoints.s3;
    const { host, protocol } = new URL(url);
    await this.#load("httpfs");
    await this.#once(
      `create secret lab_s3 (type s3, key_id ${sqlString(accessKey)}, secret ${sqlString(secretKey)},
       region ${sqlString(region)}, endpoint ${sqlString(host)}, url_style 'path', use_ssl ${protocol === "https:"})`,
    );
  }

  async delta(): Promise<void> {
    await this.s3();
    await this.#load("delta");
  }

  /** Gives the file that describes the table as it is now. */
  async iceberg(table: string): Promise<string> {
    await this.s3();
    await this.#load("avro");
    await this.#load("iceberg");
    const tables = await withDatabase(this.lab.endpoints, listIcebergTables);
    const found = tables.find(({ namespace, name }) => `${namespace}.${name}` === table);
    if (!found) throw new Error(`${table} does not exist in the Iceberg catalog`);
    return found.metadata;
  }

  /** Gives the quoted name of the attached database, which is its name in Postgres. */
  async postgres(): Promise<string> {
    const url = new URL(this.lab.endpoints.postgres.url);
    const database = sqlName(decodeURIComponent(url.pathname.slice(1)) || "postgres");
    // DuckDB quotes the address in its errors, so the password goes apart from it.
    const password = decodeURIComponent(url.password);
    url.password = "";
    await this.#load("postgres_scanner");
    await this.#once(`create secret lab_postgres (type postgres, password ${sqlString(password)})`);
    await this.#once(
      `attach ${sqlString(connectionString(url))} as ${database}
       (type postgres, secret lab_postgres, read_only ${!this.writable})`,
    );
    // Jobs make and alter tables between queries.
    await this.duckdb.query("call pg_clear_cache()");
    return database;
  }

  async #load(extension: DuckDbExtension): Promise<void> {
    return this.#once(
      `load ${sqlString(await duckDbExtension(this.lab.toolchain, this.lab.settings.cache, extension))}`,
    );
  }

  async #once(statement: string): Promise<void> {
    if (this.#done.has(statement)) return;
    await this.duckdb.query(statement);
    this.#done.add(statement);
  }
}

/** libpq's `key='value'` form, since DuckDB joins a secret's keys to it. */
function connectionString(url: URL): string {
  const settings = {
    host: url.hostname.replace(/^\[|\]$/g, ""),
    port: url.port,
    user: decodeURIComponent(url.username),
    dbname: decodeURIComponent(url.pathname.slice(1)),
    ...Object.fromEntries(url.searchParams),
  };
  return Object.entries(settings)
    .filter(([, value]) => value !== "")
    .map(([key, value]) => `${key}='${value.replace(/['\\]/g, "\\$&")}'`)
    .join(" ");
}
