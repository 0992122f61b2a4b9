import { basename } from "node:path";
import type { Folder } from "../folder.js";
import { sqlString } from "../sql-text.js";

export interface TableState {
  /** Null until the log has been read to its end, where a file has no statistics, and once old commits are gone. */
  rows: number | null;
  /** The latest batch of each streaming query that writes the table. */
  batches: Map<string, { batch: number; committedAt?: number }>;
}

export interface DeltaCommit {
  version: number;
  /** Milliseconds since 1970. */
  timestamp?: number;
  operation?: string;
  operationParameters?: Record<string, unknown>;
  operationMetrics?: Record<string, unknown>;
}

export interface DeltaMetadata {
  schemaString: string;
  partitionColumns: string[];
}

interface FileAction {
  path: string;
  stats?: string | null;
  deletionVector?: { cardinality: number } | null;
}

interface Action {
  commitInfo?: Omit<DeltaCommit, "version">;
  metaData?: DeltaMetadata;
  txn?: { appId: string; version: number };
  add?: FileAction;
  remove?: FileAction;
}

/** Keeps one reading short. A longer log takes several. */
const COMMITS_PER_READ = 400;
const WIDEST_FETCH = 16;
const HISTORY_COMMITS = 50;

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
    const actions = actionsIn(commit);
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

/** A table's latest commits, newest first. */
export async function deltaHistory(table: Folder): Promise<DeltaCommit[]> {
  const commits: DeltaCommit[] = [];
  for (const version of versionsIn(await table.list("_delta_log")).slice(0, HISTORY_COMMITS)) {
    const info = actionsIn(await table.read(commitFile(version)), "commitInfo")[0]?.commitInfo ?? {};
    const { timestamp, operation, operationParameters, operationMetrics } = info;
    commits.push({ version, timestamp, operation, operationParameters, operationMetrics });
  }
  return commits;
}

/** Its present schema. Undefined where only a checkpoint holds it, or where there is no table. */
export async function deltaMetadata(table: Folder, logFiles: string[]): Promise<DeltaMetadata | undefined> {
  for (const version of versionsIn(logFiles)) {
    const summary = commitFile(version).replace(/json$/, "crc");
    const inSummary = logFiles.includes(basename(summary)) && JSON.parse((await table.read(summary)) || "{}").metadata;
    const found = inSummary || actionsIn(await table.read(commitFile(version)), "metaData")[0]?.metaData;
    if (found) return found;
  }
  return undefined;
}

/** SQL for one kind of action, as JSON, from all the commits and checkpoints that are kept. `file` sorts by age. */
export function deltaActionsSql(root: string, logFiles: string[], action: "add" | "metaData" | "protocol"): string {
  const json = `select filename as file, "${action}" as action
    from read_json(${sqlString(`${root}/_delta_log/*.json`)}, format = 'newline_delimited', columns = {'${action}': 'json'})`;
  const globs = [
    ...(logFiles.some((file) => file.endsWith(".parquet")) ? ["*.parquet"] : []),
    ...(action === "add" && logFiles.includes("_sidecars") ? ["_sidecars/*.parquet"] : []),
  ];
  const parquet = globs.map(
    (glob) =>
      `select filename, to_json(t)->'${action}' from read_parquet(${sqlString(`${root}/_delta_log/${glob}`)}, union_by_name = true, filename = true) as t`,
  );
  return `from (${[json, ...parquet].join(" union all ")}) where json_type(action) = 'OBJECT'`;
}

/** Newest first. */
function versionsIn(logFiles: string[]): number[] {
  return logFiles
    .filter((name) => /^\d{20}\.json$/.test(name))
    .map((name) => Number.parseInt(name, 10))
    .sort((a, b) => b - a);
}

function actionsIn(commit = "", only = ""): Action[] {
  return commit.split("\n").flatMap((line) => (line.slice(0, 20).includes(`"${only}`) ? [JSON.parse(line)] : []));
}

export function commitFile(version: number): string {
  return `_delta_log/${String(version).padStart(20, "0")}.json`;
}

function rowsIn({ stats, deletionVector }: FileAction): number {
  return (JSON.parse(stats ?? "{}").numRecords ?? Number.NaN) - (deletionVector?.cardinality ?? 0);
}
