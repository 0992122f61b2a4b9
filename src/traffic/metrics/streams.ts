import { allOver } from "../../base/wait.js";
import type { Dataset } from "../../datasets/dataset.js";
import { DeltaLog } from "../../datasets/delta/log.js";
import type { Folder } from "../../datasets/folder.js";
import type { PartitionOffsets } from "../../services/kafka/topics.js";
import { Checkpoint, type Progress } from "./checkpoint.js";
import type { StreamFigures } from "./model.js";

export interface Stream extends Pick<Progress, "query" | "offsets"> {
  /** The Delta table that it writes, if it is one of those that were named. */
  table?: { name: string; location: string; rows: number | null };
  batchSeconds?: number;
}

/** Finds the streaming queries that write some tables, or keep their checkpoints in some folders. */
export class Streams {
  #checkpoints = new Map<string, Checkpoint>();
  #logs = new Map<string, DeltaLog>();
  #latest: Stream[] = [];

  constructor(private readonly open: (uri: string) => Folder) {}

  async read(tables: Pick<Dataset, "name" | "location">[], checkpointFolders: string[]): Promise<Stream[]> {
    const inFolders = await Promise.all(
      checkpointFolders.map(async (uri) => (await this.open(uri).list("")).map((name) => `${uri}/${name}`)),
    );
    const places = [...tables.map(({ location }) => `${location}/_checkpoint`), ...inFolders.flat()];
    this.#checkpoints = new Map(
      places.map((uri) => [uri, this.#checkpoints.get(uri) ?? new Checkpoint(this.open(uri))]),
    );
    this.#logs = new Map(tables.map(({ location: uri }) => [uri, this.#logs.get(uri) ?? new DeltaLog(this.open(uri))]));

    const queries = await allOver([...this.#checkpoints.values()].map((checkpoint) => checkpoint.read()));
    const started = queries.filter((progress) => progress !== undefined);
    const states = await allOver(
      (started.length > 0 ? [...this.#logs] : []).map(async ([location, log]) => ({ location, ...(await log.read()) })),
    );
    this.#latest = started.map(({ query, batch, startedAt, offsets }) => {
      const state = states.find(({ batches }) => batches.has(query));
      const table = tables.find(({ location }) => location === state?.location);
      const written = state?.batches.get(query);
      // The table is a batch ahead of the checkpoint for a moment, and the last duration then stands.
      const batchSeconds =
        written?.batch === batch && written.committedAt && startedAt
          ? (written.committedAt - startedAt) / 1000
          : this.#latest.find((earlier) => earlier.query === query)?.batchSeconds;
      return { query, offsets, batchSeconds, table: table && { ...table, rows: state?.rows ?? null } };
    });
    return this.#latest;
  }
}

export function figuresOf(topic: string, partitions: PartitionOffsets[], streams: Stream[]): StreamFigures {
  const readers = streams.filter(({ offsets }) => offsets.has(topic));
  const lags = readers.map(({ offsets }) =>
    partitions.reduce((lag, { partition, start, end }) => {
      return lag + Math.max(0, end - (offsets.get(topic)?.[partition] ?? start));
    }, 0),
  );
  const tables = [...new Map(readers.flatMap(({ table }) => (table ? [[table.location, table]] : []))).values()];
  const rowsOf = (isQuarantine: boolean): number | null => {
    const counts = tables.filter(({ name }) => /quarantine/i.test(name) === isQuarantine).map(({ rows }) => rows);
    return counts.length === 0 || counts.includes(null) ? null : counts.reduce((a, b) => Number(a) + Number(b));
  };
  return {
    lag: greatest(lags),
    stored: rowsOf(false),
    quarantined: rowsOf(true),
    batchSeconds: greatest(readers.flatMap(({ batchSeconds }) => batchSeconds ?? [])),
  };
}

function greatest(values: number[]): number | null {
  return values.length > 0 ? Math.max(...values) : null;
}
