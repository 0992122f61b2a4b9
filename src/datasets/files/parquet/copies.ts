import { randomUUID } from "node:crypto";
import { mkdir, rm } from "node:fs/promises";
import { dirname, join } from "node:path";
import { LabError, messageOf } from "../../../base/errors.js";
import type { RunningLab } from "../../../lab/running-lab.js";
import { folderAt } from "../../folder.js";
import type { QueryResult } from "../../query/values.js";
import { sqlFile } from "../../sql-text.js";

/** The files of a table, by their paths under its root. */
export interface TableFiles {
  parquet: string[];
  others: string[];
}

interface Reader {
  lab: RunningLab;
  query(sql: string): Promise<QueryResult>;
  scratchFile(name: string): string;
}

const DUCKDB_LACKS = `compression = 'LZ4'
  or (contains(encodings, 'BYTE_STREAM_SPLIT') and type not in ('FLOAT', 'DOUBLE'))`;

/**
 * Local copies of tables whose Parquet files DuckDB cannot read, such as those that Spark wrote with LZ4.
 * Looking for such files costs a request each, so it is done only once a query has failed.
 */
export class ParquetCopies {
  readonly #unchecked = new Map<string, { root: string; list(): Promise<TableFiles> }>();
  readonly #copies = new Map<string, string>();

  constructor(private readonly reader: Reader) {}

  /** The folder from which to read the table at `location`, whose files lie under `root`. */
  rootOf(location: string, root: string, list: () => Promise<TableFiles>): string {
    const copy = this.#copies.get(location);
    if (!copy) this.#unchecked.set(location, { root, list });
    return copy ?? root;
  }

  /** Copies those of the tables that were asked for which need it. False if none does. */
  async makeNeeded(): Promise<boolean> {
    const [tables, before] = [[...this.#unchecked], this.#copies.size];
    this.#unchecked.clear();
    for (const [location, { root, list }] of tables) {
      // A table that cannot even be looked at is explained by the query's own error.
      const files = await this.#filesIfNeeded(root, list).catch(() => undefined);
      if (files) this.#copies.set(location, await this.#copy(root, files));
    }
    return this.#copies.size > before;
  }

  /** A copy is of one moment, so it must not outlast a session. */
  async discard(): Promise<void> {
    const folders = [...this.#copies.values()];
    this.#unchecked.clear();
    this.#copies.clear();
    for (const folder of folders) await rm(folder, { recursive: true, force: true });
  }

  async #filesIfNeeded(root: string, list: () => Promise<TableFiles>): Promise<TableFiles | undefined> {
    const files = await list();
    const paths = files.parquet.map((path) => sqlFile(`${root}/${path}`));
    const { rows } = await this.reader.query(
      `select 1 from parquet_metadata([${paths}]) where ${DUCKDB_LACKS} limit 1`,
    );
    return rows.length > 0 ? files : undefined;
  }

  async #copy(root: string, { parquet, others }: TableFiles): Promise<string> {
    const { repackParquet } = await import("./repack.js");
    const folder = folderAt(this.reader.lab.endpoints.s3, root);
    const copy = this.reader.scratchFile(`parquet-${randomUUID()}`);
    // An object's key may be anything, but a path must stay inside the copy.
    const stray = [...others, ...parquet].find((path) => path.split("/").includes(".."));
    if (stray) throw new LabError("unreadable-table", `Cannot read ${root}: it holds a file named ${stray}.`);
    const fetched = join(copy, ".fetched");
    for (const path of [...others, ...parquet]) await mkdir(dirname(join(copy, path)), { recursive: true });
    for (const path of others) await folder.download(path, join(copy, path));
    for (const path of parquet) {
      await folder.download(path, fetched);
      await repackParquet(fetched, join(copy, path)).catch((cause: unknown) => {
        throw new LabError("unreadable-table", `Cannot read ${root}/${path}: ${messageOf(cause)}.`, { cause });
      });
      await rm(fetched);
    }
    return copy;
  }
}
