import { randomUUID } from "node:crypto";
import { mkdir, rename, rm } from "node:fs/promises";
import { dirname, join } from "node:path";
import { LabError, messageOf } from "../../../base/errors.js";
import { folderAt } from "../../folder.js";
import type { Connectors } from "../../query/connectors.js";
import { sqlFile } from "../../sql-text.js";
import { type ConvertedFormat, convertToParquet } from "./conversion.js";

/** The files of a table, by their paths under its root. */
export interface TableFiles {
  parquet: string[];
  others: string[];
}

const DUCKDB_LACKS = `compression = 'LZ4'
  or (contains(encodings, 'BYTE_STREAM_SPLIT') and type not in ('FLOAT', 'DOUBLE'))`;

/**
 * Local copies of tables whose Parquet files DuckDB cannot read, such as those that Spark wrote with LZ4.
 * Looking for such files costs a request each, so it is done only once a query has failed. ORC and Avro files are always copied.
 */
export class ParquetCopies {
  readonly #unchecked = new Map<string, { root: string; list(): Promise<TableFiles> }>();
  readonly #copies = new Map<string, string>();

  constructor(private readonly reader: Connectors) {}

  /** The folder from which to read the table at `location`, whose files lie under `root`. */
  rootOf(location: string, root: string, list: () => Promise<TableFiles>): string {
    const copy = this.#copies.get(location);
    if (!copy) this.#unchecked.set(location, { root, list });
    return copy ?? root;
  }

  /** A folder that has each of these files under its own path, as Parquet. */
  async converted(root: string, paths: string[], format: ConvertedFormat): Promise<string> {
    const copy = await this.#download(root, paths);
    this.#copies.set(copy, copy);
    const files = paths.map((path) => join(copy, path));
    await convertToParquet(files, format, this.reader).catch((cause: unknown) => {
      const reason = messageOf(cause).replaceAll(`${copy}/`, "").split("\n")[0];
      throw new LabError("unreadable-table", `Cannot read ${root}: ${reason}`, { cause });
    });
    return copy;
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
    const copy = await this.#download(root, [...others, ...parquet]);
    const repacked = join(copy, ".repacked");
    for (const path of parquet) {
      await repackParquet(join(copy, path), repacked).catch((cause: unknown) => {
        throw new LabError("unreadable-table", `Cannot read ${root}/${path}: ${messageOf(cause)}.`, { cause });
      });
      await rename(repacked, join(copy, path));
    }
    return copy;
  }

  async #download(root: string, paths: string[]): Promise<string> {
    const folder = folderAt(this.reader.lab.endpoints.s3, root);
    const copy = this.reader.scratchFile(`parquet-${randomUUID()}`);
    // An object's key may be anything, but a path must stay inside the copy.
    const stray = paths.find((path) => path.split("/").includes(".."));
    if (stray) throw new LabError("unreadable-table", `Cannot read ${root}: it holds a file named ${stray}.`);
    for (const path of paths) {
      await mkdir(dirname(join(copy, path)), { recursive: true });
      await folder.download(path, join(copy, path));
    }
    return copy;
  }
}
