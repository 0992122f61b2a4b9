import { join } from "node:path";
import type { RunningLab } from "../../lab/running-lab.js";
import { type DuckDbExtension, duckDbExtension } from "../../toolchain/duckdb-extensions.js";
import { ParquetCopies } from "../files/parquet/copies.js";
import { sqlName, sqlString } from "../sql-text.js";
import type { DuckDb } from "./duckdb.js";
import type { QueryResult } from "./values.js";

/** Connects DuckDB to the lab's services, each when it is first needed. */
export class Connectors {
  readonly parquetCopies: ParquetCopies = new ParquetCopies(this);
  readonly #done = new Set<string>();

  constructor(
    private readonly duckdb: DuckDb,
    readonly lab: RunningLab,
    private readonly writable: boolean,
  ) {}

  /** Runs SQL as it is, with no names looked up. */
  readonly query = (sql: string): Promise<QueryResult> => this.duckdb.query(sql);

  /** A path that is deleted when the reader closes. */
  scratchFile(name: string): string {
    return join(this.duckdb.spillFolder, name);
  }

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

  avro(): Promise<void> {
    return this.#load("avro");
  }

  async iceberg(): Promise<void> {
    await this.s3();
    await this.avro();
    await this.#load("iceberg");
  }

  /** Attaches a database, by default the lab's own, and gives the name that it has here. */
  async postgres(name?: string): Promise<string> {
    const url = new URL(this.lab.endpoints.postgres.url);
    if (name) url.pathname = encodeURIComponent(name);
    const database = `lab$${decodeURIComponent(url.pathname.slice(1))}`;
    // DuckDB quotes the address in its errors, so the password goes apart from it.
    const password = decodeURIComponent(url.password);
    url.password = "";
    await this.#load("postgres_scanner");
    await this.#once(`create secret lab_postgres (type postgres, password ${sqlString(password)})`);
    await this.#once(
      `attach ${sqlString(connectionString(url))} as ${sqlName(database)}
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
