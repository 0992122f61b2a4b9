import type { Admin, IHeaders, Kafka, Message } from "kafkajs";
import { UsageError } from "../../base/errors.js";
import { waitFor } from "../../base/wait.js";
import type { KafkaEndpoint } from "../../lab/endpoints.js";
import { kafkaClient } from "./client.js";
import type { TopicMessage } from "./read-partition.js";
import { readPartition, withCluster } from "./read-partition.js";

const BATCH_BYTES = 2 ** 16;
const MESSAGE_OVERHEAD_BYTES = 100;

export interface PartitionOffsets {
  partition: number;
  start: number;
  /** One past the last message. */
  end: number;
}

/** A user's topic may start with two underscores too, as Debezium's heartbeats do. */
const KAFKAS_OWN = ["__consumer_offsets", "__transaction_state", "__share_group_state"];
/** The lab writes to it to see that Kafka works. */
export const PROBE_TOPIC = "_lakelab_ready";
const TIMEOUT_MS = 60_000;
/** Numbers of Kafka's protocol. */
const TOPIC_RESOURCE = 2;
const SET_ON_TOPIC = 1;
/** Aborted messages and transactions' markers take offsets too, so the newest messages may lie this far back. */
const LONGEST_LOOK_BACK = 200_000;

export async function withTopics<T>(endpoint: KafkaEndpoint, work: (topics: Topics) => Promise<T>): Promise<T> {
  const topics = new Topics(endpoint);
  return work(topics).finally(() => topics.close());
}

export class Topics {
  readonly #kafka: Kafka;
  readonly #askedAbout = new Set<string>();
  #admin: Promise<Admin> | undefined;

  constructor(endpoint: KafkaEndpoint) {
    this.#kafka = kafkaClient(endpoint);
  }

  /** Returns once each topic can be written to. One that exists is left as it is. */
  async create(topics: { topic: string; partitions?: number; config?: Record<string, string> }[]): Promise<void> {
    if (topics.length === 0) return;
    for (const { topic } of topics) requireReadable(topic);
    const admin = await this.#connected();
    const creation = admin.createTopics({
      topics: topics.map(({ topic, partitions = 1, config = {} }) => ({
        topic,
        numPartitions: partitions,
        configEntries: entriesOf(config),
      })),
      waitForLeaders: false,
    });
    await creation.catch(async (error: unknown) => {
      const known = await admin.listTopics().catch(() => []);
      for (const { topic } of topics) requireDistinct(topic, known);
      throw error;
    });
    // A new topic is unknown for a moment, and kafkajs's own wait for it backs off for much longer.
    const isOpen = async () => {
      const known = new Set(await admin.listTopics());
      // It is listed before its partitions are open, and until then asking for their offsets throws.
      return (
        topics.every(({ topic }) => known.has(topic)) && Promise.all(topics.map(({ topic }) => this.offsets(topic)))
      );
    };
    await waitFor(isOpen, { timeoutMs: TIMEOUT_MS, intervalMs: 10, what: "Kafka to make the topics" });
  }

  /** Without Kafka's own. */
  async list(): Promise<string[]> {
    const topics = await (await this.#connected()).listTopics();
    // kafkajs asks about each topic that it has ever seen, and so fails for good once one of them is deleted.
    if ([...this.#askedAbout].some((topic) => !topics.includes(topic))) await this.close();
    return topics.filter((topic) => !KAFKAS_OWN.includes(topic)).sort();
  }

  /** Of every topic, how many offsets it holds. It takes a few requests however many there are, and makes no topic. */
  counts(): Promise<{ topic: string; messages: number | null }[]> {
    return withCluster(this.#kafka, async (cluster) => {
      const asked = (await cluster.metadata()).topicMetadata
        .filter(({ topic }) => !KAFKAS_OWN.includes(topic) && topic !== PROBE_TOPIC)
        .map(({ topic, partitionMetadata }) => ({
          topic,
          partitions: partitionMetadata.map(({ partitionId }) => ({ partition: partitionId })),
        }));
      const sums = async (fromBeginning: boolean) => {
        const offsets = await cluster.fetchTopicsOffset(
          asked.filter(({ topic }) => !confusesClient(topic)).map((each) => ({ ...each, fromBeginning })),
        );
        return new Map(
          offsets.map(({ topic, partitions }) => [
            topic,
            partitions.reduce((sum, { offset }) => sum + Number(offset), 0),
          ]),
        );
      };
      const [starts, ends] = [await sums(true), await sums(false)];
      return asked
        .map(({ topic }) => topic)
        .sort()
        .map((topic) => {
          const [start, end] = [starts.get(topic), ends.get(topic)];
          return { topic, messages: start === undefined || end === undefined ? null : end - start };
        });
    });
  }

  async offsets(topic: string): Promise<PartitionOffsets[]> {
    requireReadable(topic);
    this.#askedAbout.add(topic);
    const offsets = await (await this.#connected()).fetchTopicOffsets(topic);
    return offsets
      .map(({ partition, low, high }) => ({ partition, start: Number(low), end: Number(high) }))
      .sort((a, b) => a.partition - b.partition);
  }

  /** Newest first. */
  async latest(topic: string, limit: number): Promise<TopicMessage[]> {
    const messages: TopicMessage[] = [];
    for (const all of await this.offsets(topic)) {
      const enough = messages.length + limit;
      const first = Math.max(all.start, all.end - LONGEST_LOOK_BACK);
      for (let end = all.end, width = limit; end > first && messages.length < enough; end -= width, width *= 4) {
        const range = { ...all, start: Math.max(first, end - width), end };
        await this.read(topic, [range], (batch) => void messages.push(...batch.slice(-limit)));
      }
    }
    return messages.sort((a, b) => +b.timestamp - +a.timestamp || b.offset - a.offset).slice(0, limit);
  }

  /** Hands over the committed messages in these ranges. */
  async read(
    topic: string,
    ranges: PartitionOffsets[],
    onMessages: (messages: TopicMessage[]) => void | Promise<void>,
  ): Promise<void> {
    await withCluster(this.#kafka, async (cluster) => {
      for (const range of ranges)
        for await (const batch of readPartition(cluster, topic, range)) await onMessages(batch);
    });
  }

  /** Sends messages as they once were, with their partitions and times. The topic then keeps messages of any age. */
  async write(topic: string, messages: Omit<TopicMessage, "offset">[]): Promise<void> {
    await this.#configure(topic, { ...(await this.config(topic)), "retention.ms": "-1" });
    const producer = this.#kafka.producer({
      createPartitioner:
        () =>
        ({ message }) =>
          message.partition ?? 0,
    });
    await producer.connect();
    try {
      let [batch, bytes] = [[] as Message[], 0];
      for (const [index, { timestamp, headers, ...message }] of messages.entries()) {
        batch.push({ ...message, headers: headers as IHeaders, timestamp: String(timestamp.getTime()) });
        bytes += MESSAGE_OVERHEAD_BYTES + (message.key?.length ?? 0) + (message.value?.length ?? 0);
        if (bytes < BATCH_BYTES && index < messages.length - 1) continue;
        await producer.send({ topic, messages: batch });
        [batch, bytes] = [[], 0];
      }
    } finally {
      await producer.disconnect();
    }
  }

  /** Deletes its messages and keeps the topic, with its settings and its readers. Offsets go on counting. */
  async empty(topic: string): Promise<void> {
    const held = (await this.offsets(topic)).filter(({ start, end }) => start < end);
    const partitions = held.map(({ partition, end }) => ({ partition, offset: String(end) }));
    if (held.length === 0) return;
    const admin = await this.#connected();
    const remove = () => admin.deleteTopicRecords({ topic, partitions });
    const config = await this.config(topic).catch((): Record<string, string> => ({}));
    if (config["cleanup.policy"] !== "compact") return remove();
    // Kafka deletes nothing from a topic that is only compacted, and takes a moment to follow a change of that.
    await this.#configure(topic, { ...config, "cleanup.policy": "compact,delete" });
    try {
      await waitFor(() => remove().then(() => true), {
        timeoutMs: TIMEOUT_MS,
        intervalMs: 50,
        what: "Kafka to empty the topic",
      });
    } finally {
      await this.#configure(topic, config);
    }
  }

  /** The settings that the topic has of its own. */
  async config(topic: string): Promise<Record<string, string>> {
    const request = { resources: [{ type: TOPIC_RESOURCE, name: topic }], includeSynonyms: false };
    const entries = (await (await this.#connected()).describeConfigs(request)).resources[0]?.configEntries ?? [];
    const own = entries.filter(({ configSource }) => configSource === SET_ON_TOPIC);
    return Object.fromEntries(own.map(({ configName, configValue }) => [configName, configValue]));
  }

  /** Replaces all of them. */
  async #configure(topic: string, config: Record<string, string>): Promise<void> {
    const resources = [{ type: TOPIC_RESOURCE, name: topic, configEntries: entriesOf(config) }];
    await (await this.#connected()).alterConfigs({ validateOnly: false, resources });
  }

  /** Topics that do not exist are passed over. */
  async remove(topics: string[]): Promise<void> {
    if (topics.length === 0) return;
    const existing = (await this.list()).filter((topic) => topics.includes(topic));
    if (existing.length > 0) await (await this.#connected()).deleteTopics({ topics: existing });
  }

  async close(): Promise<void> {
    const admin = await this.#admin?.catch(() => undefined);
    this.#admin = undefined;
    this.#askedAbout.clear();
    await admin?.disconnect();
  }

  #connected(): Promise<Admin> {
    if (this.#admin) return this.#admin;
    const admin = this.#kafka.admin();
    this.#admin = admin.connect().then(
      () => admin,
      (error: unknown) => {
        this.#admin = undefined;
        throw error;
      },
    );
    return this.#admin;
  }
}

function entriesOf(config: Record<string, string>): { name: string; value: string }[] {
  return Object.entries(config).map(([name, value]) => ({ name, value }));
}

/** kafkajs keeps topics in plain objects, so it fails on a name that every object has, such as `constructor`. */
function confusesClient(topic: string): boolean {
  return topic in Object.prototype;
}

function requireReadable(topic: string): void {
  if (confusesClient(topic))
    throw new UsageError("bad_topic", `The lab's Kafka client cannot use a topic named ${topic}. Choose another name.`);
}

function requireDistinct(topic: string, known: string[]): void {
  const twin = known.find((each) => each !== topic && each.replaceAll(".", "_") === topic.replaceAll(".", "_"));
  if (twin)
    throw new UsageError("bad_topic", `Kafka takes . and _ for the same, so ${topic} clashes with the topic ${twin}.`);
}
