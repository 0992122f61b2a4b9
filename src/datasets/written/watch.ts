import { setTimeout as sleep } from "node:timers/promises";
import { unlessAborted } from "../../base/wait.js";
import type { Dataset } from "../dataset.js";
import type { Stores } from "../kinds/define.js";
import { DATASET_KINDS } from "../kinds/registry.js";
import type { Piece } from "./piece.js";
import { forgetWritten, recordWritten } from "./record.js";

const SHORTEST_PAUSE_MS = 1000;
/** Keeps the listing of a large or distant place to a twentieth of the run's time. */
const PAUSE_PER_LISTING = 20;
const COARSEST_FILE_TIME_MS = 2000;
const NOTE_WAIT_MS = 2000;
const LAST_NOTE_WAIT_MS = 30_000;

interface WatchedPlace {
  dataset: Dataset;
  /** What was there before the first step. */
  before: Piece[];
  /** The stamp that is on record, by address. */
  noted: Map<string, string>;
}

/**
 * Records what appears in a run's fresh datasets while it runs, as what `fresh` may delete later. It does so all along,
 * so that a run which is killed leaves little that is not on record. Whatever it misses is spared.
 */
export class WriteWatch {
  readonly #places: WatchedPlace[] = [];
  readonly #stopping = new AbortController();
  /** A file that is older was moved here and not written, and may be the only copy of an input. */
  readonly #oldestMs = Date.now() - COARSEST_FILE_TIME_MS;
  #lastNote: Promise<unknown> = Promise.resolve();

  constructor(private readonly stores: Stores) {}

  async start(datasets: Dataset[]): Promise<void> {
    for (const dataset of datasets) {
      this.#places.push({ dataset, before: await this.#list(dataset), noted: new Map() });
    }
    if (datasets.length > 0) void this.#keepNoting().catch(() => {});
  }

  /** By dataset, the files with data that `fresh` left there. */
  spared(): Record<string, string[]> {
    const entries = this.#places.map(({ dataset, before }): [string, string[]] => [
      dataset.name,
      before.filter(({ isData }) => isData).map(({ label }) => label),
    ]);
    return Object.fromEntries(entries.filter(([, labels]) => labels.length > 0));
  }

  /** Never rejects, and does not wait long: a service may be down or paused on purpose, and a later note makes up for it. */
  async note(waitMs = NOTE_WAIT_MS): Promise<void> {
    if (this.#places.length === 0) return;
    await unlessAborted(this.#noteInTurn(), AbortSignal.timeout(waitMs)).catch(() => {});
  }

  async stop(): Promise<void> {
    this.#stopping.abort();
    await this.note(LAST_NOTE_WAIT_MS);
  }

  async #keepNoting(): Promise<void> {
    for (let tookMs = 0; ; ) {
      const pauseMs = Math.max(SHORTEST_PAUSE_MS, tookMs * PAUSE_PER_LISTING);
      await sleep(pauseMs, undefined, { signal: this.#stopping.signal, ref: false });
      const began = performance.now();
      await this.#noteInTurn();
      tookMs = performance.now() - began;
    }
  }

  /** One after the other, so that an older listing never replaces a newer one. */
  #noteInTurn(): Promise<unknown> {
    this.#lastNote = this.#lastNote.then(() => Promise.allSettled(this.#places.map((place) => this.#noteIn(place))));
    return this.#lastNote;
  }

  async #noteIn(place: WatchedPlace): Promise<void> {
    const { dataset, before, noted } = place;
    // Someone else's file stays theirs when the job changes it, and when it only gives it another name.
    const oldAddresses = new Set(before.map(({ address }) => address));
    const oldStamps = new Set(before.filter(({ isData }) => isData).map(({ stamp }) => stamp));
    const written = (await this.#list(dataset)).filter(
      ({ address, stamp, writtenAtMs = Date.now() }) =>
        !oldAddresses.has(address) && !oldStamps.has(stamp) && writtenAtMs >= this.#oldestMs,
    );
    const stamps = new Map(written.map(({ address, stamp }) => [address, stamp]));
    const changed = written.filter(({ address, stamp }) => noted.get(address) !== stamp);
    const gone = [...noted.keys()].filter((address) => !stamps.has(address));
    await recordWritten(this.stores.database, changed);
    await forgetWritten(this.stores.database, gone);
    place.noted = stamps;
  }

  #list({ kind, location }: Dataset): Promise<Piece[]> {
    return DATASET_KINDS[kind].pieces(location, this.stores);
  }
}
