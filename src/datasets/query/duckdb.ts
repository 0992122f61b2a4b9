import { isUtf8 } from "node:buffer";
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir, totalmem } from "node:os";
import { join } from "node:path";
import {
  DuckDBBlobValue,
  type DuckDBConnection,
  DuckDBInstance,
  DuckDBScalarFunction,
  DuckDBTimestampTZValue,
  DuckDBTimestampValue,
  DuckDBTypeId,
  type DuckDBValueConverter,
  JsonDuckDBValueConverter,
  VARCHAR,
} from "@duckdb/node-api";
import { messageOf } from "../../base/errors.js";
import type { QueryResult, Value } from "./values.js";

export interface QueryOptions {
  /** Rows beyond it are not fetched. */
  limit?: number;
  signal?: AbortSignal;
}

export interface DuckDbOptions {
  /** Larger work spills to disk. Left out, DuckDB takes what it needs. */
  memoryMb?: number;
  /** Under it goes the folder that takes the spill. */
  tempFolder?: string;
}

const OFFLINE = {
  autoinstall_known_extensions: "false",
  autoload_known_extensions: "false",
  // INSTALL makes this folder before it downloads, and cannot.
  extension_directory: "/dev/null/lakelab-installs-no-extensions",
};

const FRUGAL = {
  // Each thread that reads JSON holds 32 MB of buffers, and the other cores are better left to Spark.
  threads: "1",
  preserve_insertion_order: "false",
  enable_external_file_cache: "false",
  allocator_flush_threshold: "4MB",
  allocator_bulk_deallocation_flush_threshold: "4MB",
};

/** One connection to an empty DuckDB that downloads nothing and keeps time in UTC. */
export class DuckDb {
  static #calculator: Promise<DuckDBConnection> | undefined;

  readonly #defined = new Set<string>();

  private constructor(
    private readonly instance: DuckDBInstance,
    private readonly connection: DuckDBConnection,
    readonly spillFolder: string,
    private readonly memoryMb?: number,
  ) {}

  static async open({ memoryMb, tempFolder = tmpdir() }: DuckDbOptions = {}): Promise<DuckDb> {
    const spillFolder = await mkdtemp(join(tempFolder, "duckdb-"));
    const instance = await DuckDBInstance.create(":memory:", {
      ...OFFLINE,
      // The toolchain has checked their SHA-256. Hashing them again at each load takes longer than most queries.
      allow_unsigned_extensions: "true",
      allow_persistent_secrets: "false",
      temp_directory: spillFolder,
      ...(memoryMb && { ...FRUGAL, memory_limit: `${memoryMb}MB` }),
    });
    const connection = await instance.connect();
    await connection.run("set TimeZone = 'UTC'; set disabled_filesystems = 'HTTPFileSystem,HuggingFaceFileSystem'");
    return new DuckDb(instance, connection, spillFolder, memoryMb);
  }

  /** The value of an expression that reads no table. */
  static async evaluate(expression: string): Promise<Value> {
    DuckDb.#calculator ??= DuckDBInstance.create(":memory:", { ...OFFLINE, threads: "1" }).then((made) =>
      made.connect(),
    );
    const reader = await (await DuckDb.#calculator).runAndReadAll(`select ${expression}`);
    return reader.convertRows(toValue)[0]?.[0] ?? null;
  }

  /** Of several statements, the last gives the result. */
  async query(sql: string, { limit = Number.POSITIVE_INFINITY, signal }: QueryOptions = {}): Promise<QueryResult> {
    signal?.throwIfAborted();
    const interrupt = () => this.connection.interrupt();
    signal?.addEventListener("abort", interrupt);
    try {
      // Not streamed: a streamed query that fails halfway looks like one that ended.
      const reader = await this.#withEnoughMemory(() => this.#lastResultOf(sql, limit + 1));
      const rows = reader.convertRows(toValue);
      const columns = reader
        .deduplicatedColumnNames()
        .map((name, index) => ({ name, type: reader.columnType(index).toString() }));
      return { columns, rows: rows.slice(0, limit), truncated: rows.length > limit };
    } catch (error) {
      signal?.throwIfAborted();
      throw error;
    } finally {
      signal?.removeEventListener("abort", interrupt);
    }
  }

  /** Lets SQL call `compute`, which takes texts and gives text. */
  define(name: string, arity: number, compute: (...texts: (string | null)[]) => string | null): void {
    if (this.#defined.has(name)) return;
    this.#defined.add(name);
    const parameterTypes = Array.from({ length: arity }, () => VARCHAR);
    this.connection.registerScalarFunction(
      DuckDBScalarFunction.create({
        ...{ name, parameterTypes, returnType: VARCHAR, specialHandling: true },
        mainFunction(_info, input, output) {
          const columns = parameterTypes.map((_, index) => input.getColumnVector(index));
          for (let row = 0; row < input.rowCount; row++) {
            output.setItem(row, compute(...columns.map((column) => column.getItem(row) as string | null)));
          }
          output.flush();
        },
      }),
    );
  }

  /** Given several statements at once, DuckDB would answer with the first that has rows. */
  async #lastResultOf(sql: string, rows: number) {
    if (!/;\s*\S/.test(sql)) return this.connection.runAndReadUntil(sql, rows);
    const statements = await this.connection.extractStatements(sql).catch(() => undefined);
    if (!statements || statements.count < 2) return this.connection.runAndReadUntil(sql, rows);
    for (let index = 0; index < statements.count - 1; index++) await (await statements.prepare(index)).run();
    return (await statements.prepare(statements.count - 1)).runAndReadUntil(rows);
  }

  /** Until `releaseMemory`. It costs about 100 MB. */
  async addThread(): Promise<void> {
    if (this.memoryMb) await this.connection.run("set threads = 2");
  }

  /** Back to the frugal limits. Setting the one on memory also makes DuckDB hand freed memory back to the system. */
  async releaseMemory(): Promise<void> {
    if (!this.memoryMb) return;
    await this.connection
      .run(`set threads = ${FRUGAL.threads}; set memory_limit = '${this.memoryMb}MB'`)
      .catch(() => {});
  }

  async close(): Promise<void> {
    this.connection.closeSync();
    this.instance.closeSync();
    await rm(this.spillFolder, { recursive: true, force: true });
  }

  /** Not all work can spill, and a verdict matters more than the limit. */
  async #withEnoughMemory<T>(work: () => Promise<T>, memoryMb = this.memoryMb): Promise<T> {
    try {
      return await work();
    } catch (error) {
      const more = memoryMb && memoryMb * 2;
      if (!more || more * 2 ** 20 > totalmem() / 2 || !messageOf(error).startsWith("Out of Memory")) throw error;
      await this.connection.run(`set memory_limit = '${more}MB'`);
      return this.#withEnoughMemory(work, more).finally(() => this.releaseMemory());
    }
  }
}

const toValue: DuckDBValueConverter<Value> = (value, type, convert) => {
  if (typeof value === "bigint") return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
  if (value instanceof DuckDBTimestampTZValue && value.isFinite) {
    return `${new DuckDBTimestampValue(value.micros).toString().replace(" ", "T")}Z`;
  }
  if (value !== null && type.typeId === DuckDBTypeId.TIMESTAMP) return String(value).replace(" ", "T");
  if (value instanceof DuckDBBlobValue && isUtf8(value.bytes)) return Buffer.from(value.bytes).toString();
  // A float widened to a double shows digits that were never written.
  if (type.typeId === DuckDBTypeId.FLOAT && Number.isFinite(value)) return shortestFloat(Number(value));
  return JsonDuckDBValueConverter(value, type, convert);
};

function shortestFloat(value: number): number {
  const candidates = [6, 7, 8, 9].map((digits) => Number(value.toPrecision(digits)));
  return candidates.find((candidate) => Math.fround(candidate) === value) ?? value;
}
