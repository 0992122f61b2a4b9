import { randomUUID } from "node:crypto";
import { writeFileSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { afterAll, expect, it } from "vitest";
import { deliver } from "../../simulator/sending/deliver.js";
import { KafkaDestination } from "../../src/services/kafka/destination.js";
import { Topics } from "../../src/services/kafka/topics.js";
import { openSimulator, simulate } from "../../src/traffic/traffic.js";
import { labCli, sharedLab } from "../support/lab.js";
import { ledgerLines, simulated } from "../support/simulated.js";
import { tempDir } from "../support/temp.js";

const lab = await sharedLab();
const topics = new Topics(lab.endpoints.kafka);
const cwd = tempDir();
const made: string[] = [];
afterAll(() => topics.remove(made).finally(() => topics.close()));

function newTarget() {
  const topic = `traffic-${randomUUID()}`;
  made.push(topic);
  return { topic, ledger: join(cwd, `${topic}.jsonl`) };
}

type Stored = { partition: number; offset: number; key: string | null; value: string | null };
const inOrder = (messages: Stored[]) =>
  messages
    .map(({ partition, offset, key, value }) => ({ partition, offset, key, value }))
    .sort((a, b) => a.partition - b.partition || a.offset - b.offset);

async function expectTopicToMatchLedger({ topic, ledger }: { topic: string; ledger: string }) {
  const stored = inOrder(
    (await topics.latest(topic, 1e6)).map((message) => ({
      ...message,
      key: message.key?.toString() ?? null,
      value: String(message.value),
    })),
  );
  expect(stored).toEqual(inOrder(ledgerLines(ledger).filter(({ status }) => status === "acknowledged")));
  return stored;
}

const faults = { wrong_type: 0.05, broken_json: 0.05, duplicate: 0.05, added_field: 0.2 };

it("records where Kafka put every message, in a topic that has only just been made", async () => {
  const target = newTarget();
  await topics.create([{ topic: target.topic, partitions: 8 }]);
  await simulate(lab, await openSimulator({ domain: "insurance" }), { events: 3500, faults }, target);
  expect(await expectTopicToMatchLedger(target)).toHaveLength(3500);
  expect(ledgerLines(target.ledger).filter((line) => line.unknown_attempts > 0)).toEqual([]);
});

it("owns up to the copies that a lost answer leaves", async () => {
  const target = newTarget();
  await topics.create([target]);
  let hasCut = false;
  const cutting: ConstructorParameters<typeof KafkaDestination>[2] = {
    socketFactory({ host, port, onConnect }) {
      const socket = connect({ host, port }, onConnect);
      const emit = socket.emit.bind(socket);
      socket.emit = (name: string, ...args: unknown[]) => {
        // Only a produce request is this large. Its answer is dropped, with the connection.
        if (name !== "data" || hasCut || socket.bytesWritten < 5000) return emit(name, ...args);
        hasCut = true;
        socket.destroy(new Error("connection lost"));
        return true;
      };
      return socket;
    },
  };
  const batches = (await openSimulator({ domain: "financial" })).batches({ events: 100 });
  await deliver(batches, new KafkaDestination(lab.endpoints.kafka, target.topic, cutting), target);
  const fates = ledgerLines(target.ledger).map(({ status, unknown_attempts, offset }) => [
    status,
    unknown_attempts,
    offset,
  ]);
  expect(fates).toEqual(Array.from({ length: 100 }, (_, index) => ["acknowledged", 1, 100 + index]));
});

it("never lets a try that was given up as failed reach Kafka later", async () => {
  const { topic } = newTarget();
  await topics.create([{ topic, partitions: 1 }]);
  const giveUp = new AbortController();
  const destination = new KafkaDestination(lab.endpoints.kafka, topic, {
    socketFactory({ host, port, onConnect }) {
      // Kafka answers just after the sender has lost its patience.
      giveUp.abort();
      return connect({ host, port }, onConnect);
    },
  });
  const givenUp = destination.send([{ key: null, value: "given up" }], giveUp.signal);
  await expect(givenUp).rejects.toMatchObject({ outcome: "failed" });
  await destination.send([{ key: null, value: "next" }], new AbortController().signal);
  await destination.close();
  await sleep(500);
  expect((await topics.latest(topic, 10)).map(({ value }) => String(value))).toEqual(["next"]);
});

it("leaves a complete ledger when endless traffic is aborted", async () => {
  const target = newTarget();
  await topics.create([target]);
  const stop = new AbortController();
  const route = { ...target, signal: stop.signal, onProgress: () => stop.abort() };
  const totals = await simulate(lab, await openSimulator({ domain: "financial" }), { rate: 500 }, route);
  expect(await expectTopicToMatchLedger(target)).toHaveLength(totals.sent);
});

it.each(["financial", "insurance"])(
  "lab simulate %s --via ingest stores the valid events, byte for byte",
  async (domain) => {
    const target = newTarget();
    const flags = Object.entries(faults).flatMap(([kind, share]) => ["--fault", `${kind}=${share}`]);
    const result = await labCli([
      "simulate",
      domain,
      "--via",
      "ingest",
      "--topic",
      target.topic,
      "--ledger",
      target.ledger,
      "--json",
      ...flags,
    ]);
    expect(result).toMatchObject({ exitCode: 0 });
    expect(await expectTopicToMatchLedger(target)).toHaveLength(JSON.parse(String(result.stdout)).acknowledged);
    const fates = new Set(ledgerLines(target.ledger).map(({ expected, status }) => `${expected} ${status}`));
    expect(fates).toEqual(new Set(["stored acknowledged", "deduplicated acknowledged", "quarantined failed"]));
  },
);

it("answers a posted event with its place in a new topic", async () => {
  const { topic } = newTarget();
  const body = (await simulated({ domain: "financial" }, { events: 1 }))[0]?.value;
  const response = await fetch(`${lab.endpoints.lab.url}/ingest/financial?topic=${topic}`, { method: "POST", body });
  expect(await response.json()).toEqual({ accepted: 1, topic, positions: [{ partition: 0, offset: 0 }] });
  expect(await topics.latest(topic, 9)).toMatchObject([{ value: Buffer.from(body) }]);
});

it("lab publish sends nothing of a file with a mistake, and all of a sound one, up to the largest record", async () => {
  const target = newTarget();
  const rows = `id;total;note\n007;1.234,50;a\n008;0,10;${"x".repeat(999_950)}\n`;
  const publish = (text: string) => {
    writeFileSync(join(cwd, "orders.csv"), text);
    return labCli(["publish", target.topic, "orders.csv", "--key", "id", "--ledger", target.ledger], { cwd });
  };
  expect(await publish(`${rows}009;1,00;b;c\n`)).toMatchObject({
    exitCode: 2,
    stderr: expect.stringContaining("line 4"),
  });
  expect(await publish(rows)).toMatchObject({ exitCode: 0, stdout: expect.stringContaining("Published 2 messages") });
  expect(await expectTopicToMatchLedger(target)).toMatchObject([
    { key: "007", value: '{"id":"007","total":1234.50,"note":"a"}' },
    { key: "008" },
  ]);
});
