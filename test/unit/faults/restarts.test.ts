import { expect, test, vi } from "vitest";
import type { StartedJob } from "../../../src/scenario/run/jobs.js";
import { keepStarting } from "../../../src/scenario/run/restarts.js";
import type { JobOutcome } from "../../../src/spark/job.js";

/** Stand-ins for a job whose starts end as listed, and for the lab's health. */
async function live(ends: JobOutcome["end"][], restarts: number, isWhole = async () => true) {
  const start = vi.fn(async () => {
    const failure = { errorClass: `E${start.mock.calls.length}`, message: "" };
    const outcome = Promise.resolve({ end: ends.shift(), exitCode: 1, seconds: 0, failure });
    return { outcome, request: { name: "stream" }, stop: () => outcome } as StartedJob;
  });
  const options = { restarts, health: { isWhole }, signal: new AbortController().signal, onRestart() {} };
  return { start, ...(await keepStarting(start, options)) };
}

test.each<[JobOutcome["end"][], number, string, string[]]>([
  [["failed"], 0, "failed", []],
  [["failed", "failed", "succeeded"], 2, "succeeded", ["E1", "E2"]],
  [["failed", "failed", "succeeded"], 1, "failed", ["E1"]],
  [["timed-out", "succeeded"], 1, "timed-out", []],
])("starts that end %j, with %i restarts, give %s", async (ends, restarts, end, failures) => {
  expect(await (await live(ends, restarts)).life).toMatchObject({ outcome: { end }, failures });
});

test("a restart waits for the lab's services", async () => {
  const isWhole = vi.fn(async () => false);
  const { start, life } = await live(["failed", "succeeded"], 1, isWhole);
  await expect.poll(() => isWhole.mock.calls.length, { timeout: 30_000 }).toBeGreaterThan(1);
  expect(start).toHaveBeenCalledTimes(1);
  isWhole.mockResolvedValue(true);
  expect((await life).outcome.end).toBe("succeeded");
});

test("a job that is stopped while it waits is not started again", async () => {
  const { start, life, stop } = await live(["failed", "succeeded"], 1, async () => false);
  await stop();
  expect(await life).toMatchObject({ outcome: { end: "cancelled" }, failures: ["E1"] });
  expect(start).toHaveBeenCalledTimes(1);
});
