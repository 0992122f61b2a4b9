import { randomUUID } from "node:crypto";
import type { Admin, Kafka } from "kafkajs";
import { waitFor } from "../../base/wait.js";
import { kafkaClient } from "../../lab/clients.js";
import type { KafkaEndpoint } from "../../lab/endpoints.js";

export interface PartitionOffsets {
  partition: number;
  start: number;
  /** One past the last message. */
  end: number;
}

export interface TopicMessage {
  partition: number;
  offset: number;
  timestamp: Date;
  key: string | null;
  value: string | null;
}

const TIMEOUT_MS = 60_000;

export class Topics {
  readonly #kafka: Kafka;
  readonly #askedAbout = new Set<string>();
  #admin: Promise<Admin> | undefined;

  constructor(endpoint: KafkaEndpoint) {
    this.#kafka = kafkaClient(endpoint);
  }

  /** Returns once each topic can be written to. One that exists is left as it is. */
  async create(topics: { topic: string; partitions?: number }[]): Promise<void> {
    if (topics.length === 0) return;
    const admin = await this.#connected();
    await admin.createTopics({
      topics: topics.map(({ topic, partitions = 1 }) => ({ topic, numPartitions: partitions })),
      waitForLeaders: false,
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
    return topics.filter((topic) => !topic.startsWith("__")).sort();
  }

  async offsets(topic: string): Promise<PartitionOffsets[]> {
    this.#askedAbout.add(topic);
    const offsets = await (await this.#connected()).fetchTopicOffsets(topic);
    return offsets
      .map(({ partition, low, high }) => ({ partition, start: Number(low), end: Number(high) }))
      .sort((a, b) => a.partition - b.partition);
  }

  /** Newest first. */
  async latest(topic: string, limit: number): Promise<TopicMessage[]> {
    const tails = (await this.offsets(topic)).map((all) => ({ ...all, start: Math.max(all.start, all.end - limit) }));
    const messages: TopicMessage[] = [];
    await this.read(topic, tails, (batch) => void messages.push(...batch));
    return messages.sort((a, b) => +b.timestamp - +a.timestamp || b.offset - a.offset).slice(0, limit);
  }

  /** Hands over the messages in these ranges, and commits nothing. */
  async read(
    topic: string,
    ranges: PartitionOffsets[],
    onMessages: (messages: TopicMessage[]) => void | Promise<void>,
  ): Promise<void> {
    const unread = new Map(ranges.filter(({ start, end }) => start < end).map((range) => [range.partition, range]));
    if (unread.size === 0) return;
    const consumer = this.#kafka.consumer({ groupId: `lakelab-reader-${randomUUID()}`, maxWaitTimeInMs: 50 });
    // kafkajs may lose its group and join again by itself, as on a new broker, and forgets each seek when it does.
    consumer.on(consumer.events.GROUP_JOIN, () => {
      for (const { partition, start } of unread.values()) consumer.seek({ topic, partition, offset: String(start) });
    });
    try {
      await consumer.connect();
      await consumer.subscribe({ topic });
      await consumer.run({
        autoCommit: false,
        async eachBatch({ batch }) {
          const range = unread.get(batch.partition);
          if (!range) return;
          const messages = batch.messages.map(({ offset, timestamp, key, value }) => ({
            partition: batch.partition,
            offset: Number(offset),
            timestamp: new Date(Number(timestamp)),
            key: key?.toString() ?? null,
            value: value?.toString() ?? null,
          }));
          await onMessages(messages.filter(({ offset }) => offset >= range.start && offset < range.end));
          const start = Math.max(range.start, Number(batch.lastOffset()) + 1);
          if (start >= range.end) unread.delete(batch.partition);
          else unread.set(batch.partition, { ...range, start });
        },
      });
      await waitFor(() => unread.size === 0, { timeoutMs: TIMEOUT_MS, intervalMs: 10, what: `messages of ${topic}` });
    } finally {
      await consumer.disconnect();
    }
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
