import { factsOf } from "../lineage/events/facts.js";
import type { FeedItem } from "../lineage/model.js";
import type { JobSettings, Write } from "./sink.js";

export function writeOf(item: FeedItem, jobs: Map<string, JobSettings>): Write {
  return { ...item, settings: jobs.get(submissionOf(item) ?? "") ?? {} };
}

export function submissionOf({ events }: Pick<FeedItem, "events">): string | undefined {
  return events.map((event) => factsOf(event).submission).find(Boolean);
}

/** The datasets that a write changed. A failed run changed none. */
export function writtenDatasets({ jobRun, datasets }: Write) {
  return jobRun.state === "failed" ? [] : datasets.filter(({ name }) => jobRun.outputs.includes(name));
}

export function endOf({ jobRun }: Write): number {
  return Date.parse(jobRun.endedAt ?? jobRun.startedAt);
}

/** False for a declaration, such as a view or a stored procedure. */
export function isRun({ events }: Write): boolean {
  return events.some((event) => event.run);
}
