import { createHash } from "node:crypto";
import { join } from "node:path";
import type { Pool } from "pg";
import { describeError, LabError, messageOf } from "../base/errors.js";
import { withFileLock } from "../base/file-lock.js";
import { plainText } from "../base/plain-text.js";
import { LineageStore } from "../lineage/store/store.js";
import { Refusal } from "./http-server.js";
import { readJobSettings } from "./job-settings.js";
import { Progress, type RefusedWrite } from "./progress.js";
import type { Catalog, Write } from "./sink.js";
import type { LabWithSinks } from "./sinks.js";
import { findTargets, type Target, targetsOfRun } from "./targets.js";
import { writeOf } from "./writes.js";

export interface Delivery {
  sink: string;
  title: string;
  url: string;
  sent: number;
  refused: RefusedWrite[];
  /** Why the rest stays queued. */
  error?: string;
}

export interface DeliveryOptions {
  /** Leaves out the catalogs that only other runs' jobs have named. */
  run?: string;
  /** Starts over from the oldest write in the store. */
  again?: boolean;
  signal?: AbortSignal;
}

/** Brings every catalog up to date. A catalog's error is in its result, and is not thrown. */
export async function deliverQueued(
  lab: LabWithSinks,
  database: Pool,
  options: DeliveryOptions = {},
): Promise<Delivery[]> {
  const all = await findTargets(lab, options.signal);
  const targets = options.run ? await targetsOfRun(all, new LineageStore(database, lab.endpoints), options.run) : all;
  return Promise.all(targets.map((target) => deliverTo(target, lab, database, options)));
}

export async function deliverTo(
  { sink, catalog }: Target,
  lab: LabWithSinks,
  database: Pool,
  { again = false, signal }: DeliveryOptions = {},
): Promise<Delivery> {
  const delivery: Delivery = { sink: sink.name, title: sink.title, url: catalog.url, sent: 0, refused: [] };
  const store = new LineageStore(database, lab.endpoints);
  const progress = new Progress(database, sink.name, catalog.url);

  async function sendPage(cursor: number): Promise<number> {
    const page = await store.feed(cursor);
    // Read after the page, since a job's settings are written before its events.
    const jobs = await readJobSettings(lab.home, sink);
    for (const item of page.items) {
      const write = writeOf(item, jobs);
      if (!catalog.takes(write.settings)) continue;
      const reason = await refusalOf(catalog, write);
      await progress.settle(item, reason);
      if (reason === undefined) delivery.sent++;
      else delivery.refused.push({ job: item.jobRun.job, reason });
    }
    if (page.cursor !== cursor) await progress.moveTo(page.cursor);
    return page.cursor;
  }

  try {
    // The supervisor and a command may both deliver, and the order of writes matters.
    await withFileLock(lockOf(lab, catalog), async () => {
      if (again) await progress.startOver();
      if (again) await catalog.check();
      for (let cursor = await progress.position(), last = -1; cursor !== last; ) {
        signal?.throwIfAborted();
        [last, cursor] = [cursor, await sendPage(cursor)];
      }
    });
  } catch (error) {
    signal?.throwIfAborted();
    if (!(error instanceof LabError)) throw error;
    delivery.error = describeError(error);
  }
  return delivery;
}

export function describeDelivery({ title, url, sent, refused, error }: Delivery): string {
  const done =
    error && sent === 0
      ? []
      : [`${title} at ${url} ${sent === 0 ? "is up to date" : `took ${sent} write${sent === 1 ? "" : "s"}`}.`];
  const refusals = new Set(refused.map(({ job, reason }) => `A write of ${job} was refused. ${reason}`));
  return plainText([...done, ...refusals, ...(error ? [`Lineage stays queued. ${error}`] : [])].join("\n"));
}

/** Rejects when the fault lies with the server, so that the write stays queued. */
async function refusalOf(catalog: Catalog, write: Write): Promise<string | undefined> {
  try {
    await catalog.publish(write);
    return undefined;
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    // A wrong address or a broken server refuses everything.
    await catalog.check();
    return messageOf(error);
  }
}

function lockOf(lab: LabWithSinks, { url }: Catalog): string {
  return join(lab.home.temp, `catalog-${createHash("sha256").update(url).digest("hex").slice(0, 16)}`);
}
