import type { IHeaders, Message } from "kafkajs";
import type { KafkaEndpoint } from "../../lab/endpoints.js";
import { kafkaClient, kafkajs } from "./client.js";
import type { TopicMessage } from "./read-partition.js";
import { withTopics } from "./topics.js";

/** An offset can only be reached by writing that many messages. */
export const MOST_SKIPPED_OFFSETS = 1_000_000;
const FILLERS_PER_SEND = 10_000;
/** Kafka's name for a setting that was made for one topic. */
const SET_FOR_THE_TOPIC = 1;
/** These would suit the source's cluster only, or would change or drop what is copied. */
const NOT_COPIED = /^(min\.insync|retention\.|local\.retention|remote\.|confluent\.|message\.timestamp)|throttled/;

export interface TopicShape {
  topic: string;
  partitions: number;
  config: Record<string, string>;
}

export async function describeTopics(endpoint: KafkaEndpoint, topics: string[]): Promise<TopicShape[]> {
  if (topics.length === 0) return [];
  const admin = kafkaClient(endpoint).admin();
  try {
    await admin.connect();
    const resources = topics.map((name) => ({ type: kafkajs().ConfigResourceTypes.TOPIC, name }));
    // A login may be allowed to read a topic, and not its settings.
    const described = await admin.describeConfigs({ includeSynonyms: false, resources }).catch(() => undefined);
    return (await admin.fetchTopicMetadata({ topics })).topics.map(({ name, partitions }) => {
      const entries = described?.resources.find(({ resourceName }) => resourceName === name)?.configEntries ?? [];
      const own = entries.filter(
        (entry) => entry.configSource === SET_FOR_THE_TOPIC && !NOT_COPIED.test(entry.configName),
      );
      const config = Object.fromEntries(own.map(({ configName, configValue }) => [configName, configValue]));
      return { topic: name, partitions: partitions.length, config };
    });
  } finally {
    await admin.disconnect();
  }
}

/**
 * Copies the committed messages into an empty topic, with their partitions, times and headers. Each partition starts at
 * the same offset, up to `MOST_SKIPPED_OFFSETS`. `onBytes` hears the size so far, and may throw.
 */
export async function copyTopic(
  from: KafkaEndpoint,
  to: KafkaEndpoint,
  { topic, config }: TopicShape,
  onBytes: (bytes: number) => void,
): Promise<void> {
  const producer = kafkaClient(to).producer({ createPartitioner: kafkajs().Partitioners.DefaultPartitioner });
  const send = (messages: Message[]) => messages.length > 0 && producer.send({ topic, messages });
  // Kafka deletes no records of a topic that is only compacted.
  const canSkip = config["cleanup.policy"]?.includes("delete") ?? true;
  try {
    await producer.connect();
    await withTopics(from, async (source) => {
      const ranges = await source.offsets(topic);
      const late = ranges.filter(({ start }) => canSkip && start > 0 && start <= MOST_SKIPPED_OFFSETS);
      for (const { partition, start } of late) {
        for (let left = start; left > 0; left -= FILLERS_PER_SEND)
          await send(Array(Math.min(left, FILLERS_PER_SEND)).fill({ partition, key: "", value: "" }));
      }
      if (late.length > 0) await withTopics(to, (target) => target.empty(topic));
      let bytes = 0;
      await source.read(topic, ranges, async (messages) => {
        for (const { key, value } of messages) bytes += (key?.length ?? 0) + (value?.length ?? 0);
        onBytes(bytes);
        await send(messages.map(asSent));
      });
    });
  } finally {
    await producer.disconnect();
  }
}

function asSent({ partition, key, value, timestamp, headers }: TopicMessage): Message {
  return { partition, key, value, timestamp: String(+timestamp), headers: headers as IHeaders };
}
