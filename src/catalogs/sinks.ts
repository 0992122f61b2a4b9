import type { Pool } from "pg";
import { UsageError } from "../base/errors.js";
import type { RunningLab } from "../lab/running-lab.js";
import type { FeedItem } from "../lineage/model.js";
import { LineageStore } from "../lineage/store/store.js";
import { readJobSettings } from "./job-settings.js";
import { openMetadataSink } from "./openmetadata/openmetadata-sink.js";
import type { Sink } from "./sink.js";
import { splineSink } from "./spline/spline-sink.js";
import { writeOf } from "./writes.js";

export const SINKS: readonly Sink[] = [splineSink, openMetadataSink];

export type LabWithSinks = Pick<RunningLab, "home" | "endpoints">;

/** What an empty server of that sink would be sent, for the whole lab or one run. */
export async function exportForSink(
  name: string,
  lab: LabWithSinks,
  database: Pool,
  { run }: { run?: string } = {},
): Promise<unknown[]> {
  const sink = SINKS.find((known) => known.name === name);
  if (!sink) throw new UsageError("unknown-sink", `There is no sink named "${name}".`);
  const store = new LineageStore(database, lab.endpoints);
  const items: FeedItem[] = [];
  for (let cursor = 0; ; ) {
    const page = await store.feed(cursor);
    if (page.cursor === cursor) break;
    items.push(...page.items.filter(({ jobRun }) => run === undefined || jobRun.run === run));
    cursor = page.cursor;
  }
  const jobs = await readJobSettings(lab.home, sink);
  return sink.export(items.map((item) => writeOf(item, jobs)));
}

export function howToTurnOn(sinks: readonly Sink[]): string {
  const names = sinks.map(({ name }) => name);
  return `Run "lab up --with ${names.join(",")}", or set ${names.map((name) => `${name}.url`).join(" or ")} in lab.yaml.`;
}
