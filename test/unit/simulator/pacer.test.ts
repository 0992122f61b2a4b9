import { afterEach, beforeEach, expect, it, vi } from "vitest";
import { BATCH_SIZE, pace } from "../../../simulator/pacer.js";

const clock = vi.hoisted(() => ({ now: 0 }));
vi.mock("node:timers/promises", () => ({
  setTimeout: async (ms: number) => {
    clock.now += ms;
  },
}));
beforeEach(() => {
  clock.now = 0;
  vi.spyOn(performance, "now").mockImplementation(() => clock.now);
});
afterEach(() => vi.restoreAllMocks());

async function run(limits: Partial<Parameters<typeof pace>[0]>, onBatch = () => {}) {
  let total = 0;
  for await (const due of pace({ events: Infinity, durationMs: Infinity, rate: () => undefined, ...limits })) {
    total += due;
    onBatch();
  }
  return total;
}

it.each([0.5, 7, 1000, 100_000])("sends rate × duration at %d a second", async (rate) => {
  expect(await run({ rate: () => rate, durationMs: 10_000 })).toBe(rate * 10);
});

it("spreads a count over the time that the rate gives", async () => {
  expect(await run({ rate: () => 100, events: 500, durationMs: 60_000 })).toBe(500);
  expect(clock.now / 1000).toBeCloseTo(5, 1);
});

it("does not flood after a stall", async () => {
  const total = await run({ rate: () => 100, durationMs: 61_000 }, () => {
    clock.now = Math.max(clock.now, 60_000);
  });
  expect(total).toBeLessThan(210);
});

it("ends on an abort", async () => {
  const controller = new AbortController();
  expect(await run({ signal: controller.signal }, () => controller.abort())).toBe(BATCH_SIZE);
});
