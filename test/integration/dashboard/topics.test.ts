import { expect, onTestFinished, test } from "vitest";
import { waitFor } from "../../../src/base/wait.js";
import { Topics } from "../../../src/services/kafka/topics.js";
import { sharedLab } from "../../support/lab.js";

test("a watcher of topics goes on after one that it has read is deleted", async () => {
  const { kafka } = (await sharedLab()).endpoints;
  const [watcher, owner] = [new Topics(kafka), new Topics(kafka)];
  const [pruned, kept] = [`pruned-${crypto.randomUUID()}`, `kept-${crypto.randomUUID()}`];
  onTestFinished(async () => {
    await owner.remove([kept]);
    await Promise.all([watcher.close(), owner.close()]);
  });
  await owner.create([{ topic: pruned }, { topic: kept }]);
  await watcher.offsets(pruned);
  await owner.remove([pruned]);
  await waitFor(async () => !(await watcher.list()).includes(pruned), { timeoutMs: 30_000 });
  expect(await watcher.offsets(kept)).toEqual([{ partition: 0, start: 0, end: 0 }]);
});

test("a topic's name that Kafka or its client cannot take is refused with the reason", async () => {
  const topics = new Topics((await sharedLab()).endpoints.kafka);
  const name = `clash.${Date.now()}`;
  try {
    await expect(topics.create([{ topic: "constructor" }])).rejects.toThrow("cannot use a topic named constructor");
    await topics.create([{ topic: name }]);
    await expect(topics.create([{ topic: name.replace(".", "_") }])).rejects.toThrow(`clashes with the topic ${name}`);
    expect(await topics.counts()).toContainEqual({ topic: name, messages: 0 });
  } finally {
    await topics.remove([name]);
    await topics.close();
  }
});
