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
