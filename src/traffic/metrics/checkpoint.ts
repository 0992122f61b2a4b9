import type { Folder } from "../../datasets/folder.js";

/** How far a streaming query has come. */
export interface Progress {
  /** Its Delta commits carry this too. */
  query: string;
  /** The last batch that was committed, or -1 before the first. */
  batch: number;
  /** When that batch began, in milliseconds since 1970. */
  startedAt?: number;
  /** The next offset to read, by topic and partition. */
  offsets: Map<string, Record<string, number>>;
}

/** Follows a Structured Streaming checkpoint, since Spark commits no offsets to Kafka. */
export class Checkpoint {
  #progress: Progress | undefined;
  #stamp: string | undefined;

  constructor(private readonly folder: Folder) {}

  /** Undefined where no query has started. */
  async read(): Promise<Progress | undefined> {
    if (await this.#isCurrent()) return this.#progress;
    const [metadata] = jsonLines(await this.folder.read("metadata"));
    if (typeof metadata?.id !== "string") return undefined;
    // A batch is in offsets/ once it is planned, and in commits/ only once its rows are written.
    const commits = (await this.folder.list("commits")).filter((name) => /^\d+$/.test(name));
    const batch = commits.reduce((newest, name) => Math.max(newest, Number(name)), -1);
    const file = batch < 0 ? "sources/0/0" : `offsets/${batch}`;
    const [stamp, lines] = await Promise.all([this.folder.stamp(file), this.folder.read(file).then(jsonLines)]);
    const [startedAt] = lines.map((line) => line.batchTimestampMs).filter((time) => typeof time === "number");
    const sources = lines.filter((line) => !("batchTimestampMs" in line)).flatMap(Object.entries);
    this.#stamp = stamp;
    this.#progress = { query: metadata.id, batch, startedAt, offsets: new Map(sources.filter(isKafkaTopic)) };
    return this.#progress;
  }

  /** Two small requests, where a listing holds a hundred commits. */
  async #isCurrent(): Promise<boolean> {
    if (!this.#progress || !this.#stamp) return false;
    const { batch } = this.#progress;
    const [same, next] = await Promise.all([`offsets/${batch}`, `commits/${batch + 1}`].map(this.folder.stamp));
    return same === this.#stamp && next === undefined;
  }
}

/** Spark puts a version line first, and gives a source without an offset as a dash. */
function jsonLines(text = ""): Record<string, unknown>[] {
  return text.split("\n").flatMap((line) => (line.startsWith("{") ? JSON.parse(line) : []));
}

function isKafkaTopic([, partitions]: [string, unknown]): boolean {
  return typeof partitions === "object" && partitions !== null;
}
