import { randomUUID } from "node:crypto";
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import kafkajs from "kafkajs";
import type { Payload } from "../simulator/message.js";
import { deliver } from "../simulator/sending/deliver.js";
import { Simulator } from "../simulator/simulator.js";
import { waitFor } from "../src/base/wait.js";
import type { KafkaEndpoint } from "../src/lab/endpoints.js";
import { kafkaClient } from "../src/services/kafka/client.js";
import { Topics } from "../src/services/kafka/topics.js";
import { kafkaDestination } from "../src/traffic/traffic.js";
import { inRounds, type Samples, secondsOf } from "./measure.js";

const BARE_BATCH_SIZE = 2000;
const WARM_UP_EVENTS = 20_000;

/**
 * Both sides connect, send the same keys and values to a new topic of two partitions, and disconnect.
 * The simulator also makes its events and writes its ledger. Gives events a second, for rounds in which the two take turns.
 */
export async function measureSimulator(
  kafka: KafkaEndpoint,
  { events = 200_000, rounds = 3 } = {},
): Promise<{ simulator: Samples; bare: Samples }> {
  const readyMade = await makeMessages(events);
  const folder = await mkdtemp(join(tmpdir(), "lakelab-bench-"));
  const topics = new Topics(kafka);
  const made: string[] = [];

  async function timed(count: number, send: (topic: string) => Promise<unknown>): Promise<number> {
    const topic = `bench-${randomUUID()}`;
    made.push(topic);
    await topics.create([{ topic, partitions: 2 }]);
    await waitFor(() => topics.offsets(topic), { timeoutMs: 30_000, what: "the topic's leaders" });
    const seconds = await secondsOf(() => send(topic));
    const stored = (await topics.offsets(topic)).reduce((sum, { end }) => sum + end, 0);
    if (stored !== count) throw new Error(`Kafka holds ${stored} messages of ${count}.`);
    return count / seconds;
  }

  const round = async (count: number) => ({
    simulator: await timed(count, (topic) => simulate(kafka, topic, count, join(folder, `${topic}.jsonl`))),
    bare: await timed(count, (topic) => sendBare(kafka, topic, readyMade.slice(0, count))),
  });
  try {
    await round(Math.min(WARM_UP_EVENTS, events));
    return await inRounds(rounds, () => round(events));
  } finally {
    await rm(folder, { recursive: true });
    await topics.remove(made).finally(() => topics.close());
  }
}

async function makeMessages(events: number): Promise<Payload[]> {
  const messages: Payload[] = [];
  for await (const batch of new Simulator({ domain: "financial" }).batches({ events })) {
    // Through JSON, so that the strings are flat and kafkajs has nothing left to join.
    messages.push(...JSON.parse(JSON.stringify(batch, ["key", "value"])));
  }
  return messages;
}

function simulate(kafka: KafkaEndpoint, topic: string, events: number, ledger: string) {
  const batches = new Simulator({ domain: "financial" }).batches({ events });
  return deliver(batches, kafkaDestination({ endpoints: { kafka } }, topic), { ledger });
}

async function sendBare(kafka: KafkaEndpoint, topic: string, messages: Payload[]): Promise<void> {
  const producer = kafkaClient(kafka).producer({ createPartitioner: kafkajs.Partitioners.DefaultPartitioner });
  await producer.connect();
  try {
    for (let start = 0; start < messages.length; start += BARE_BATCH_SIZE) {
      await producer.send({ topic, messages: messages.slice(start, start + BARE_BATCH_SIZE) });
    }
  } finally {
    await producer.disconnect();
  }
}
