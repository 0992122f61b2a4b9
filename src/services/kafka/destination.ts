import type { ICustomPartitioner, Kafka, KafkaConfig, Producer, RecordMetadata } from "kafkajs";
import { reasonOf } from "../../../simulator/errors.js";
import type { Payload } from "../../../simulator/message.js";
import { type Destination, type Position, SendError } from "../../../simulator/sending/destination.js";
import { unlessAborted } from "../../../simulator/unless-aborted.js";
import type { KafkaEndpoint } from "../../lab/endpoints.js";
import { kafkaClient, kafkajs } from "./client.js";

interface Outgoing {
  key: string | null;
  value: string | Buffer | null;
  signal: AbortSignal;
  /** Set just before the request leaves. While it is unset, Kafka cannot have the message. */
  partition: number | undefined;
  /** kafkajs copies a message and sets these two. That takes a third less CPU time when they are there already. */
  offsetDelta: 0;
  timestampDelta: 0;
}

const REMEMBERED_KEYS = 10_000;
const REFUSALS = ["MESSAGE_TOO_LARGE", "INVALID_TOPIC_EXCEPTION", "TOPIC_AUTHORIZATION_FAILED"];

export class KafkaDestination implements Destination {
  readonly name = "Kafka";
  readonly #kafka: Kafka;
  #connection: { producer: Producer; connected: Promise<void> } | undefined;

  constructor(
    endpoint: KafkaEndpoint,
    readonly topic: string,
    { socketFactory }: Pick<KafkaConfig, "socketFactory"> = {},
  ) {
    // Callers do their own retrying, so the client should own up to an outage at once.
    this.#kafka = kafkaClient(endpoint, { retry: { retries: 2, initialRetryTime: 25 }, socketFactory });
  }

  async send(payloads: Payload[], signal: AbortSignal): Promise<Position[]> {
    const messages = payloads.map(
      ({ key, value, bytes, isTombstone }): Outgoing => ({
        key,
        value: isTombstone ? null : (bytes ?? value),
        signal,
        partition: undefined,
        offsetDelta: 0,
        timestampDelta: 0,
      }),
    );
    const connection = this.#connect();
    try {
      const sending = connection.connected.then(() => connection.producer.send({ topic: this.topic, messages }));
      return positionsOf(messages, await unlessAborted(sending, signal));
    } catch (error) {
      // The next try starts afresh. Closing is not awaited, as it waits for requests that may never be answered.
      if (this.#connection === connection) void this.close();
      const left = messages[0]?.partition !== undefined;
      throw new SendError(reasonOf(error), hasType(error, REFUSALS) ? "refused" : left ? "unknown" : "failed", error);
    }
  }

  async close(): Promise<void> {
    const connection = this.#connection;
    this.#connection = undefined;
    await connection?.connected.finally(() => connection.producer.disconnect()).catch(() => undefined);
  }

  #connect() {
    if (this.#connection) return this.#connection;
    // kafkajs would retry out of sight, and the ledger has to know of every try that may have left a copy.
    const producer = this.#kafka.producer({
      createPartitioner: notingPartitioner,
      retry: { retries: 0 },
      allowAutoTopicCreation: false,
    });
    this.#connection = { producer, connected: this.#reachLeaders().then(() => producer.connect()) };
    return this.#connection;
  }

  /** A new topic's partitions open one by one. A request that only some of them took would be stored twice. */
  async #reachLeaders(): Promise<void> {
    const admin = this.#kafka.admin();
    try {
      await admin.connect();
      await admin.fetchTopicOffsets(this.topic);
    } finally {
      await admin.disconnect();
    }
  }
}

/** Kafka's usual partitioner, which also notes its choice: an answer gives only each partition's first offset. */
const notingPartitioner: ICustomPartitioner = () => {
  const choose = rememberingPartitioner();
  return (args) => {
    const message = args.message as Outgoing;
    // A try that was given up, and recorded as failed, must not slip out once Kafka is back.
    message.signal.throwIfAborted();
    message.partition = choose(args);
    return message.partition;
  };
};

/** kafkajs hashes a key in 64-bit arithmetic, which costs as much as making the event, and most keys come again. */
const rememberingPartitioner: ICustomPartitioner = () => {
  const choose = kafkajs().Partitioners.DefaultPartitioner();
  const known = new Map<unknown, number>();
  let partitions = 0;
  return (args) => {
    const { key } = args.message;
    if (key === null) return choose(args);
    if (known.size >= REMEMBERED_KEYS || partitions !== args.partitionMetadata.length) known.clear();
    partitions = args.partitionMetadata.length;
    const partition = known.get(key) ?? choose(args);
    known.set(key, partition);
    return partition;
  };
};

function positionsOf(messages: Outgoing[], answers: RecordMetadata[]): Position[] {
  const next = new Map(answers.map(({ partition, baseOffset }) => [partition, Number(baseOffset)]));
  return messages.map(({ partition = -1 }) => {
    const offset = next.get(partition);
    if (offset === undefined) throw new Error(`no answer for partition ${partition}`);
    next.set(partition, offset + 1);
    return { partition, offset };
  });
}

export function isMissingTopic(error: unknown): boolean {
  return hasType(error, ["UNKNOWN_TOPIC_OR_PARTITION"]);
}

function hasType(error: unknown, types: string[]): boolean {
  if (!(error instanceof Error)) return false;
  return ("type" in error && types.includes(String(error.type))) || hasType(error.cause, types);
}
