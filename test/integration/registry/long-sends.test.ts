import { randomUUID } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it, vi } from "vitest";
import type { Message } from "../../../simulator/message.js";
import { AvroEncoder } from "../../../src/traffic/avro-encoder.js";
import { sharedLab } from "../../support/lab.js";
import { tempDir } from "../../support/temp.js";

const [BATCHES, SIZE] = [15, 2000];
const avro = join(tempDir(), "note.avsc");
const fields = [
  { name: "id", type: "long" },
  { name: "text", type: "string", default: "é" },
];
writeFileSync(avro, JSON.stringify({ type: "record", name: "Note", fields }));
const { registry } = (await sharedLab()).endpoints;
const open = () => AvroEncoder.open(registry, `notes-${randomUUID()}`, { avro });
const mistake = ({ eventId }: Message, problem: string) => new Error(`${eventId}: ${problem}`);

function message(id: number): Message {
  const sound = { eventId: `N${id}`, key: null, expected: "stored", value: `{"id":${id}}` } as const;
  if (id % 700 === 1) return { ...sound, value: "{damaged", original: sound.value };
  return id % 700 === 2 ? { ...sound, value: "null", isTombstone: true } : sound;
}

async function* source(make = message, ended = () => {}) {
  try {
    for (let batch = 0; batch < BATCHES; batch++)
      yield Array.from({ length: SIZE }, (_, at) => make(batch * SIZE + at));
  } finally {
    ended();
  }
}

it("gives the same messages in the same order once a second thread encodes them", async () => {
  const encoder = await open();
  const onThisThread = vi.spyOn(encoder, "encode");
  const sent: Message[] = [];
  for await (const batch of encoder.batches(source(), mistake)) sent.push(...batch);

  expect(onThisThread).toHaveBeenCalledTimes(20_000);
  expect(sent.at(-1)?.value).toBe('{"id":29999,"text":"é"}');
  const shown = ({ bytes, ...rest }: Message) => JSON.stringify([rest, bytes?.toString("hex", 5)]);
  const expected = Array.from({ length: BATCHES * SIZE }, (_, id) => encoder.encode(message(id), mistake));
  expect(sent.map(shown)).toEqual(expected.map(shown));
  const ids = new Set(sent.flatMap(({ bytes }) => bytes?.readInt32BE(1) ?? []));
  expect([...ids]).toEqual([expect.toSatisfy((id: number) => id > 0)]);
});

it("names a late message that does not fit, after every batch before it", async () => {
  const make = (id: number) => (id === 26_005 ? { ...message(id), value: '{"id":"x"}' } : message(id));
  let count = 0;
  const send = async () => {
    for await (const batch of (await open()).batches(source(make), mistake)) count += batch.length;
  };
  await expect(send()).rejects.toThrow(/^N26005: it does not fit .*note\.avsc: id is "x"/);
  expect(count).toBe(26_000);
});

it("ends its source when the sender gives up", async () => {
  const ended = vi.fn();
  let count = 0;
  for await (const _ of (await open()).batches(source(message, ended), mistake)) if (++count === 12) break;
  expect(ended).toHaveBeenCalledOnce();
});
