import type { Dataset } from "../dataset.js";

/** What `GET /api/v1/topics` answers. */
export interface TopicList {
  /** `messages` is from the first offset that is held to the last. Null for a topic that is still being made. */
  topics: { topic: string; messages: number | null }[];
  /** The logical names of those topics, the one written last first. */
  names: Pick<Dataset, "name" | "location" | "run">[];
  problems: string[];
}

/** Kafka's name for what a user typed: a logical name of the run, or a topic, or else the logical name written last. */
export function findTopic(topics: string[], names: TopicList["names"], text: string, run?: string): string | undefined {
  const named = names.filter(({ name, location }) => name === text && topics.includes(location));
  const ofRun = run ? named.find((each) => each.run === run) : undefined;
  if (ofRun) return ofRun.location;
  if (topics.includes(text)) return text;
  return run ? undefined : named[0]?.location;
}
