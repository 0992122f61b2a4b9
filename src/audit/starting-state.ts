import { LabError } from "../base/errors.js";
import { tablesAt } from "../datasets/catalog/at-folder.js";
import { traitsOf } from "../datasets/kinds/traits.js";
import { isUnder, outsidePath } from "../lab/sandbox-paths.js";
import type { LineageEvent } from "../lineage/events/event.js";
import { QUERY_FACET } from "../lineage/events/pushed-queries.js";
import { emptyPlaces, holdsData, type Place } from "../sandbox/places.js";
import type { Sandbox } from "../sandbox/sandbox.js";
import type { Restore } from "../sandbox/snapshot.js";
import { hasDefinition, truncatePlaces } from "../sandbox/truncate.js";
import { addressOfRef, type OnPlace } from "../scenario/steps/trial/gate.js";

/** How a place starts in each trial. `truncated` is a table without its rows. */
export type Start = "empty" | "truncated" | "copied";

/** The job met a place that should have started empty, so what it did says nothing yet. */
export class StartAgain extends LabError {
  constructor() {
    super("start-again", "The audit starts the job again, with this place empty.");
  }
}

interface MetPlace extends Place {
  /** As Spark reports it. Undefined for a checkpoint, and for a table that the job writes with a client of its own. */
  address?: string;
  /** It had data when the job first came to it. */
  wasFull: boolean;
  isOfStream: boolean;
  /** A batch job reads it too, or may do so. */
  isRead?: boolean;
}

/**
 * Learns what every trial starts from: what the job reads as it was copied, and the rest of what it writes empty. Only
 * running the job shows which is which.
 */
export class StartingState {
  readonly #met = new Map<string, MetPlace>();
  /** The places that have been met since the last reset, and so were as copied. */
  #new: MetPlace[] = [];
  /** For the outputs that had data. A job that fails without them gets more of them. */
  #forFull: Start = "empty";
  #tables = new Map<string, string>();

  constructor(
    private readonly sandbox: Sandbox,
    private readonly restore: Restore,
  ) {}

  startOf(location: string): Start {
    const place = this.#met.get(location);
    if (!place?.wasFull) return "empty";
    if (place.isRead) return "copied";
    if (this.#forFull === "copied" && !place.isOfStream) return "copied";
    return this.#forFull !== "empty" && hasDefinition(place) ? "truncated" : "empty";
  }

  async reset({ restores = true } = {}): Promise<void> {
    if (restores) await this.restore();
    const those = (start: Start) => [...this.#met.values()].filter(({ location }) => this.startOf(location) === start);
    await emptyPlaces(this.sandbox, those("empty"));
    await truncatePlaces(this.sandbox, those("truncated"));
    this.#new = [];
    this.#tables = await this.sandbox.tables.contents();
  }

  /** A stream is stopped at once, since it would go on from its checkpoint. A batch job goes on, to show what it reads. */
  readonly meet: OnPlace = async ({ kind, location, target }, isOfStream) => {
    const known = this.#met.get(location);
    if (known) known.address = target ? addressOfRef(target) : known.address;
    if (known) return;
    const address = target && addressOfRef(target);
    // The lab has made this table, without rows, because the job needs it to be there.
    const isMade = [...this.sandbox.placedRows.values()].some(
      (each) => (each.target ?? each.address) === outsidePath(location),
    );
    if (isMade && !isOfStream) return this.#add({ kind, location, address, wasFull: true, isOfStream, isRead: true });
    const wasFull =
      (await holdsData(this.sandbox, { kind, location })) || (!isOfStream && (await this.#isNamed(location)));
    this.#add({ kind, location, address, wasFull, isOfStream });
    if (wasFull && isOfStream) throw new StartAgain();
  };

  /** A table may have no file yet, and emptying its folder would still take it out of the catalog. */
  async #isNamed(location: string): Promise<boolean> {
    return (await tablesAt(location, this.sandbox.lab)).length > 0;
  }

  /** The Postgres tables that have changed since the last reset. A job may write them with a client that Spark never sees. */
  async writtenTables(isOfStream: boolean): Promise<Place[]> {
    const now = await this.sandbox.tables.contents();
    const changed = [...now.keys()].filter((location) => now.get(location) !== this.#tables.get(location));
    for (const location of changed.filter((each) => !this.#met.has(each)))
      this.#add({ kind: "postgres", location, wasFull: this.#tables.has(location), isOfStream, isRead: !isOfStream });
    return changed.map((location) => ({ kind: "postgres", location }));
  }

  /** Throws `StartAgain` unless the run that reported these events started as every trial will. */
  review(events: LineageEvent[]): void {
    this.#noteReads(events);
    if (this.#new.some(({ location, wasFull }) => wasFull && this.startOf(location) !== "copied"))
      throw new StartAgain();
  }

  /** After the job has failed. True if there is another start to try it from. */
  tryAnother(events: LineageEvent[]): boolean {
    this.#noteReads(events);
    // A write may fail because its folder is there, even with nothing in it.
    if (
      this.#new.some(
        ({ location, isOfStream, wasFull }) => (wasFull || !isOfStream) && this.startOf(location) !== "copied",
      )
    )
      return true;
    const starts = () => [...this.#met.keys()].map((location) => this.startOf(location)).join();
    const before = starts();
    while (this.#forFull !== "copied" && starts() === before)
      this.#forFull = this.#forFull === "empty" ? "truncated" : "copied";
    return starts() !== before;
  }

  #add(place: MetPlace): void {
    this.#met.set(place.location, place);
    this.#new.push(place);
  }

  #noteReads(events: LineageEvent[]): void {
    const read = events.flatMap(({ inputs }) => (inputs ?? []).map((input) => outsidePath(addressOfRef(input))));
    // A query that Postgres runs for Spark may read any table there, also through a view or a function.
    const hasQuery = events.some(({ inputs }) => inputs?.some(({ facets }) => facets && QUERY_FACET in facets));
    for (const place of this.#new.filter(({ isOfStream }) => !isOfStream)) {
      if (hasQuery && traitsOf(place).isInDatabase) place.isRead = true;
      const written = place.address && outsidePath(place.address);
      if (written && read.some((each) => isUnder(each, written) || isUnder(written, each))) place.isRead = true;
    }
  }
}
