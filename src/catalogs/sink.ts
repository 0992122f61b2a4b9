import type { Endpoints } from "../lab/endpoints.js";
import type { Home } from "../lab/home.js";
import type { ColumnMapping, DatasetNode, FeedItem } from "../lineage/model.js";

/** What one job told a sink through its Spark settings, without the keys' prefix. */
export type JobSettings = Readonly<Record<string, string>>;

/** One committed write or failed run, with its job's settings for the sink at hand. */
export interface Write extends Pick<FeedItem, "jobRun" | "datasets" | "edges" | "overwritten" | "events"> {
  settings: JobSettings;
}

export type SinkEndpoints = Pick<Endpoints, "spline" | "openmetadata">;

/** A kind of catalog that the lab hands its lineage to. */
export interface Sink {
  /** Also its export format and its section in `lab.yaml`. */
  name: string;
  title: string;
  /** The servers to feed: the lab's own, and those that `jobs` (oldest first) name. None means that the sink is off. */
  catalogs(endpoints: SinkEndpoints, jobs: JobSettings[], signal?: AbortSignal, home?: Home): Catalog[];
  /** What an empty server would be sent. */
  export(writes: Write[]): Promise<unknown[]>;
}

/** One server. Its methods reject with a `LabError`. */
export interface Catalog {
  /** Without a login, so that it can be shown. */
  url: string;
  takes(settings: JobSettings): boolean;
  /** Proves the address and the login, and says what answered. */
  check(): Promise<string>;
  /** Must be harmless to repeat. */
  publish(write: Write): Promise<void>;
  /** The mappings that the server holds for the asked columns; undefined unless it shows the edge for that run. */
  readEdge(query: EdgeQuery): Promise<ColumnMapping[] | undefined>;
}

export interface EdgeQuery {
  from: DatasetNode;
  to: DatasetNode;
  run: string;
  job?: string;
  /** The mappings that are looked for. A server that respells column names answers in this spelling. */
  columns: ColumnMapping[];
  settings: JobSettings;
}
