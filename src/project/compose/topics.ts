import type { ProjectSetUp, ProjectTopic } from "../project.js";
import { isKnown } from "../shell/unknown.js";
import type { ComposeService } from "./service.js";

/** Apache Kafka's settings of a topic that mean something on one broker. */
const TOPIC_SETTING =
  /^(cleanup\.policy|compression\.[\w.]+|(file\.delete\.delay|delete\.retention|(min|max)\.compaction\.lag)\.ms|flush\.(messages|ms)|index\.interval\.bytes|max\.message\.bytes|message\.timestamp\.(type|(before|after)\.max\.ms)|min\.cleanable\.dirty\.ratio|retention\.(bytes|ms)|segment\.(bytes|index\.bytes|jitter\.ms|ms))$/;
/** From the end of a broker's variable to the setting of a topic that it gives a default for, and its unit. */
const BROKER_DEFAULTS: [string, string, number?][] = [
  ["LOG_CLEANUP_POLICY", "cleanup.policy"],
  ["LOG_MESSAGE_TIMESTAMP_TYPE", "message.timestamp.type"],
  ["MESSAGE_MAX_BYTES", "max.message.bytes"],
  ["COMPRESSION_TYPE", "compression.type"],
  ["LOG_RETENTION_BYTES", "retention.bytes"],
  ["LOG_RETENTION_HOURS", "retention.ms", 3_600_000],
  ["LOG_RETENTION_MINUTES", "retention.ms", 60_000],
  ["LOG_RETENTION_MS", "retention.ms"],
];

/** Each of `settings` is `key=value`. */
export function topicOf(
  name: string,
  partitions: number | undefined,
  settings: string[],
  notes: string[],
): ProjectTopic {
  const config: Record<string, string> = {};
  for (const [key = "", value = ""] of settings.map((setting) => setting.split(/=(.*)/s))) {
    if (TOPIC_SETTING.test(key) && isKnown(value) && value !== "") config[key] = value;
    else if (isKnown(key)) notes.push(`The setting ${key} of the topic ${name} is left out.`);
  }
  return { name, ...(partitions && partitions > 0 && { partitions }), config };
}

/** Adds the topics that a broker's image makes, and what its settings mean for every topic. */
export function describeBroker({ name: broker, environment, command }: ComposeService, found: ProjectSetUp): void {
  const setting = (ending: string): string | undefined =>
    environment[`KAFKA_CFG_${ending}`] || environment[`KAFKA_${ending}`];
  const partitions = Number(setting("NUM_PARTITIONS") ?? /default_topic_partitions=(\d+)/.exec(command)?.[1]);
  if (partitions > 1 && found.topicDefaults.partitions === undefined) {
    found.topicDefaults.partitions = partitions;
    found.notes.push(
      `${broker} gives a new topic ${partitions} partitions. In the lab, a topic that is created by a client's first write has 1, unless lab.yaml lists it under topics.`,
    );
  }
  if (setting("AUTO_CREATE_TOPICS_ENABLE")?.toLowerCase() === "false")
    found.notes.push(`${broker} does not create a topic when a client first writes to it, but the lab's Kafka does.`);
  for (const [ending, key, unit] of BROKER_DEFAULTS) {
    const value = setting(ending);
    if (value) found.topicDefaults.config[key] = unit ? String(Math.max(Number(value) * unit, -1)) : value;
  }
  const separator = environment.KAFKA_CREATE_TOPICS_SEPARATOR ?? ",";
  for (const entry of environment.KAFKA_CREATE_TOPICS?.split(separator) ?? []) {
    const [name, count, , policy] = entry.replace(/["']/g, "").trim().split(":");
    if (name) found.topics.push(topicOf(name, Number(count), policy ? [`cleanup.policy=${policy}`] : [], found.notes));
  }
}
