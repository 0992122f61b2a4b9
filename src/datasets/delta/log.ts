import type { Folder } from "../folder.js";

export interface TableState {
  /** Null until the log has been read to its end, where a file has no statistics, and once old commits are gone. */
  rows: number | null;
  /** The latest batch of each streaming query that writes the table. */
  batches: Map<string, { batch: number; committedAt?: number }>;
}

interface FileAction {
  path: string;
  stats?: string | null;
  deletionVector?: { cardinality: number } | null;
}

interface Action {
  commitInfo?: { timestamp?: number };
  txn?: { appId: string; version: number };
  add?: FileAction;
  remove?: FileAction;
}

/** Keeps one reading short. A longer log takes several. */
const COMMITS_PER_READ = 400;
const WIDEST_FETCH = 16;

/** Counts a Delta table's rows from its log alone, and reads each commit once. */
export class DeltaLog {
  readonly #rowsByFile = new Map<string, number>();
  readonly #batches: TableState["batches"] = new Map();
  #version = -1;
  #stamp: string | undefined;
  #isWhole = true;

  constructor(private readonly folder: Folder) {}

  async read(): Promise<TableState> {
    if (!this.#stamp || this.#stamp !== (await this.folder.stamp(commitFile(this.#version)))) await this.#startOver();
    const before = this.#version;
    let isAtEnd = false;
    for (let width = 1; !isAtEnd && this.#version - before < COMMITS_PER_READ; width *= 2) {
      const files = Array.from({ length: Math.min(width, WIDEST_FETCH) }, (_, n) => commitFile(this.#version + 1 + n));
      for (const commit of await Promise.all(files.map(this.folder.read))) {
        if (commit === undefined) isAtEnd = true;
        else if (!isAtEnd) this.#apply(commit);
      }
    }
    if (this.#version > before) this.#stamp = await this.folder.stamp(commitFile(this.#version));
    let rows = 0;
    for (const inFile of this.#rowsByFile.values()) rows += inFile;
    return { rows: isAtEnd && this.#isWhole && !Number.isNaN(rows) ? rows : null, batches: new Map(this.#batches) };
  }

  #apply(commit: string): void {
    const actions = commit.split("\n").flatMap((line): Action[] => (line ? [JSON.parse(line)] : []));
    const committedAt = actions.find(({ commitInfo }) => commitInfo)?.commitInfo?.timestamp;
    // A delete may remove a file and add it again, with a new deletion vector.
    for (const { remove } of actions) if (remove) this.#rowsByFile.delete(remove.path);
    for (const { add, txn } of actions) {
      if (add) this.#rowsByFile.set(add.path, rowsIn(add));
      if (txn) this.#batches.set(txn.appId, { batch: txn.version, committedAt });
    }
    this.#version++;
  }

  /** For a table that is new, or was deleted and perhaps made again. */
  async #startOver(): Promise<void> {
    this.#rowsByFile.clear();
    this.#batches.clear();
    this.#stamp = undefined;
    // Delta deletes old commits once a checkpoint holds them. That is Parquet, so their rows go uncounted.
    const hasFirstCommit = await this.folder.stamp(commitFile(0));
    const checkpoint = hasFirstCommit ? undefined : await this.folder.read("_delta_log/_last_checkpoint");
    this.#isWhole = !checkpoint;
    this.#version = (checkpoint ? JSON.parse(checkpoint).version : 0) - 1;
  }
}

function commitFile(version: number): string {
  return `_delta_log/${String(version).padStart(20, "0")}.json`;
}

function rowsIn({ stats, deletionVector }: FileAction): number {
  return (JSON.parse(stats ?? "{}").numRecords ?? Number.NaN) - (deletionVector?.cardinality ?? 0);
}
