import pLimit from "p-limit";
import { LabError, messageOf, UsageError } from "../../stack/errors.js";
import type { RunningLab } from "../../stack/running-lab.js";
import { didYouMean } from "../../stack/suggest.js";
import type { Dataset } from "../dataset.js";
import { sqlName, sqlString } from "../sql-text.js";
import { Connectors } from "./connectors.js";
import { DuckDb, type QueryOptions } from "./duckdb.js";
import { datasetRelation, isMentioned, type Relation, uriRelations, withPlainS3 } from "./relations.js";
import type { QueryResult } from "./values.js";

export interface ReaderOptions {
  datasets: Dataset[];
  /** More names, such as a run's ledger. A dataset of the same name comes first. */
  relations?: Relation[];
  /** Where the relative paths in a query start. */
  folder?: string;
  memoryMb?: number;
  /** Lets statements change Postgres tables. */
  writable?: boolean;
}

export type Query = (sql: string, options?: { limit?: number }) => Promise<QueryResult>;

const NOT_WRITTEN = /No files in log segment|MissingVersion|InvalidTableLocation|No files found|does not exist/i;
const UNREACHABLE = /^(IO|HTTP|Connection|Out of Memory|INTERNAL|FATAL) Error/;

/** DuckDB over the lab's tables, by logical name or URI. Each query sees the tables as they are then. */
export class LakeReader {
  readonly #inTurn = pLimit(1);

  private constructor(
    private readonly duckdb: DuckDb,
    private readonly connectors: Connectors,
    private readonly lab: RunningLab,
    private readonly relations: Relation[],
  ) {}

  static async open(lab: RunningLab, options: ReaderOptions): Promise<LakeReader> {
    const { datasets, relations = [], folder, memoryMb, writable = false } = options;
    const duckdb = await DuckDb.open({ memoryMb, tempFolder: lab.home.temp });
    if (folder) await duckdb.query(`set file_search_path = ${sqlString(folder)}`);
    const connectors = new Connectors(duckdb, lab, writable);
    return new LakeReader(duckdb, connectors, lab, [...relations, ...datasets.map(datasetRelation)]);
  }

  query(sql: string, { limit, signal }: QueryOptions = {}): Promise<QueryResult> {
    return this.session((query) => query(sql, { limit }), signal);
  }

  /** Runs several queries with no other in between, so that they can share temporary tables. */
  session<T>(work: (query: Query, connectors: Connectors) => Promise<T>, signal?: AbortSignal): Promise<T> {
    const viewed = new Set<string>();
    return this.#inTurn(() => work((sql, options) => this.#run(sql, viewed, { ...options, signal }), this.connectors));
  }

  close(): Promise<void> {
    return this.#inTurn(() => this.duckdb.close());
  }

  async #run(sql: string, viewed: Set<string>, options: QueryOptions): Promise<QueryResult> {
    const unreadable = await this.#makeViews(sql, viewed);
    try {
      return await this.duckdb.query(withPlainS3(sql), options);
    } catch (error) {
      options.signal?.throwIfAborted();
      throw this.#explain(error, unreadable);
    }
  }

  /** A word may be a column as well as a table, so a view that cannot be made matters only if the query misses it. */
  async #makeViews(sql: string, viewed: Set<string>): Promise<Map<string, unknown>> {
    if (/s3a?:\/\//.test(sql)) await this.connectors.s3();
    if (/\bdelta_\w+\s*\(/i.test(sql)) await this.connectors.delta();
    const unreadable = new Map<string, unknown>();
    const mentioned = this.relations.filter((relation) => isMentioned(relation, sql));
    for (const { name, schema = "main", select } of [...mentioned, ...uriRelations(sql, this.lab.endpoints.s3)]) {
      const view = `memory.${sqlName(schema)}.${sqlName(name)}`;
      if (viewed.has(view)) continue;
      try {
        await this.duckdb.query(`create schema if not exists memory.${sqlName(schema)}; drop view if exists ${view}`);
        await this.duckdb.query(`create view ${view} as ${await select(this.connectors)}`);
      } catch (error) {
        unreadable.set(name, error);
      }
    }
    for (const { name, schema = "main" } of mentioned) {
      if (!unreadable.has(name)) viewed.add(`memory.${sqlName(schema)}.${sqlName(name)}`);
    }
    return unreadable;
  }

  #explain(error: unknown, unreadable: Map<string, unknown>): LabError {
    const message = messageOf(error);
    const missing = /Table with name (.+?) does not exist/.exec(message)?.[1]?.replaceAll('"', "");
    for (const [name, cause] of unreadable) {
      if (name.toLowerCase() !== missing?.toLowerCase()) continue;
      if (cause instanceof LabError) return cause;
      if (NOT_WRITTEN.test(messageOf(cause))) {
        return new UsageError("missing-table", `${name} does not exist: nothing has written it.`, { cause });
      }
      return new LabError("unreadable-table", `Cannot read ${name}: ${messageOf(cause)}`, { cause });
    }
    if (missing) {
      const known = this.relations.map(({ schema, name }) => (schema ? `${schema}.${name}` : name));
      const hint = didYouMean(missing, known) ?? (known.length > 0 ? `The names are: ${known.join(", ")}.` : undefined);
      return new UsageError("no-such-table", `There is no table named ${missing}.`, { hint, cause: error });
    }
    const Kind = UNREACHABLE.test(message) && !NOT_WRITTEN.test(message) ? LabError : UsageError;
    return new Kind("bad-query", message, { cause: error });
  }
}
