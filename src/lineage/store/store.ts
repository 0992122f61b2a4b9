import { setTimeout as sleep } from "node:timers/promises";
import type { Pool } from "pg";
import { nameOf } from "../../datasets/catalog/names.js";
import { listCatalogTables } from "../../datasets/catalog/tables.js";
import { APART, NOT_APART } from "../../datasets/runs.js";
import { acceptEvents } from "../events/accept.js";
import type { LineageEvent } from "../events/event.js";
import type { Facts } from "../events/facts.js";
import { toPortableEvents } from "../export/openlineage.js";
import { buildGraph } from "../graph/build.js";
import type { View } from "../graph/overwrites.js";
import type { LineageGraph, Scope } from "../model.js";
import { type FeedPage, readFeed } from "./feed.js";
import { type LabServers, loadNamingContext, rememberAddresses } from "./naming-context.js";
import { trimRepeats } from "./trim.js";
import { deriveAgain, type EventFilter, insertEvents } from "./write.js";

const MARKER_POLL_MS = 20;

// By subject, because a producer may name the lab's run on only some of a job run's events.
const IN_SCOPE = `
  from lakelab.lineage_events where ($1::text is null and $2::text is null and ${NOT_APART}) or subject in (
    select subject from lakelab.lineage_events where coalesce($1, $2) is not null and ($1 is null or run = $1) and ($2 is null or submission = $2)
  )`;

/** The lab's OpenLineage events in Postgres, and the graphs that follow from them. */
export class LineageStore {
  constructor(
    private readonly database: Pool,
    private readonly servers: LabServers,
  ) {}

  /** Once per start of the lab, whose ports and release may have changed since the last. */
  async open(): Promise<void> {
    await rememberAddresses(this.database, this.servers);
    await deriveAgain(this.database, "outdated");
  }

  /** What the end marker of a submission says, or undefined while there is none. */
  async marker(submission: string): Promise<Pick<Facts, "lineageOff"> | undefined> {
    const { rows } = await this.database.query<{ facts: string }>(
      "select facts from lakelab.lineage_events where submission = $1 and marker",
      [submission],
    );
    const markers = rows.map(({ facts }): Facts => JSON.parse(facts));
    return markers.find(({ lineageOff }) => lineageOff) ?? markers[0];
  }

  /** Adds all of the events or none. `replacing` drops what was added under that label before, or `only` a part of that. */
  async add(events: unknown[], { replacing, only }: { replacing?: string; only?: EventFilter } = {}) {
    return insertEvents(this.database, [acceptEvents(events)], { label: replacing, only });
  }

  /** Adds the events of a run in a sandbox. They describe none of this lab's data, so they count only where that run is named. */
  addApart(run: string, events: unknown[]) {
    return this.add(events, { replacing: APART + run });
  }

  /** The lab's graph together with a sandbox's run, under that run's names. */
  async graphBeside(run: string): Promise<LineageGraph> {
    const sql = `select facts from lakelab.lineage_events where ${NOT_APART} or label = $1`;
    const { rows } = await this.database.query<{ facts: string }>(sql, [APART + run]);
    const events = rows.map(({ facts }): Facts => JSON.parse(facts));
    return buildGraph(events, await loadNamingContext(this.database, this.servers, run), "current");
  }

  /** The same for events that were accepted already, and need not fit in memory together. */
  addAll(batches: AsyncIterable<LineageEvent[]>, signal?: AbortSignal) {
    return insertEvents(this.database, batches, { signal });
  }

  async graph(scope: Scope = {}, view: View = "current"): Promise<LineageGraph> {
    const { rows } = await this.database.query<{ facts: string }>(`select facts ${IN_SCOPE}`, parametersOf(scope));
    const events = rows.map(({ facts }): Facts => JSON.parse(facts));
    const run = scope.run ?? (scope.submission && events.find((event) => event.run)?.run);
    return buildGraph(events, await loadNamingContext(this.database, this.servers, run), view);
  }

  /** The raw events, by their time. */
  async events(scope: Scope = {}): Promise<LineageEvent[]> {
    const { rows } = await this.database.query<{ body: string }>(
      `select body ${IN_SCOPE} order by event_ms, position`,
      parametersOf(scope),
    );
    return rows.map(({ body }) => JSON.parse(body));
  }

  /** The events as another lab needs them to build the same graph. */
  async portableEvents(scope: Scope = {}): Promise<LineageEvent[]> {
    return toPortableEvents(await this.events(scope), await loadNamingContext(this.database, this.servers, scope.run));
  }

  /** True once every event of the submission is in the store, false at the deadline. It outlasts a Postgres restart. */
  async waitForMarker(submission: string, { timeoutMs, signal }: { timeoutMs: number; signal?: AbortSignal }) {
    const deadline = Date.now() + timeoutMs;
    for (;;) {
      const isLate = Date.now() >= deadline;
      try {
        if (await this.marker(submission)) return true;
      } catch (error) {
        if (isLate) throw error;
      }
      if (isLate) return false;
      await sleep(MARKER_POLL_MS, undefined, { signal });
    }
  }

  feed(after: number, limit = 200): Promise<FeedPage> {
    return readFeed(this.database, () => loadNamingContext(this.database, this.servers), after, limit);
  }

  /** Changes whenever a graph may have. */
  async revision(): Promise<string> {
    const tables = (await listCatalogTables(this.database)).map((table) => `${nameOf(table)} ${table.location}`);
    const { rows } = await this.database.query<{ revision: string }>(
      `select md5(concat(
         $1::text,
         (select (count(*), max(position), min(facts_version)) from lakelab.lineage_events),
         (select (count(*), max(written_at)) from lakelab.datasets)
       )) as revision`,
      [tables.join()],
    );
    return rows[0]?.revision ?? "";
  }

  async forget(run: string): Promise<void> {
    await this.database.query(`delete ${IN_SCOPE}`, parametersOf({ run }));
  }

  /** Reads every raw event again, and returns how many there are. */
  rebuild(): Promise<number> {
    return deriveAgain(this.database, "all");
  }

  trim(): Promise<void> {
    return trimRepeats(this.database);
  }
}

function parametersOf({ run, submission }: Scope): (string | null)[] {
  return [run ?? null, submission ?? null];
}
