import { expect, test } from "vitest";
import { soakSummary } from "../../../scripts/soak-summary.js";
import { totalsOf } from "../../../src/scenario/expect/ledger/finding.js";
import { faultLines } from "../../../src/scenario/report/faults.js";
import type { RunResult, StruckFault } from "../../../src/scenario/result.js";
import { scheduleOf } from "../../../src/scenario/steps/fault/schedule.js";
import { faultSchema } from "../../../src/scenario/steps/fault/settings.js";

const settings = faultSchema.parse({ kill: ["kafka", "s3", "spark"], after: { min: "100ms", max: "1s" }, for: 2 });
const schedules = Array.from({ length: 40 }, (_, seed) => scheduleOf(settings, seed, "4"));
const FAULTS: StruckFault[] = [
  { action: "pause", service: "kafka", afterMs: 0, forMs: 1500, step: "2", start: 3, seconds: 1.52 },
  { action: "kill", service: "s3", afterMs: 420, step: "3", start: 12.34, seconds: null },
];

test("a seed and a step give one schedule", () => {
  expect(scheduleOf(settings, 7, "4")).toEqual(schedules[7]);
  expect(scheduleOf(settings, 7, "5")).not.toEqual(schedules[7]);
});

test("seeds reach every order, hit each service once, and keep to the range", () => {
  const orders = schedules.map((schedule) => schedule.map(({ service }) => service));
  expect(new Set(orders.map(String)).size).toBe(6);
  for (const order of orders) expect(order.toSorted()).toEqual(["kafka", "s3", "spark"]);
  const faults = schedules.flat();
  expect(faults.filter(({ afterMs, forMs }) => afterMs < 100 || afterMs > 1000 || forMs !== 2000)).toEqual([]);
  expect(new Set(faults.map(({ afterMs }) => afterMs)).size).toBeGreaterThan(50);
});

test("the report has the schedule and its seed", () => {
  expect(faultLines({ seed: 7 })).toEqual([]);
  expect(faultLines({ seed: 7, faults: FAULTS })).toEqual([
    "Faults (--seed 7 replays this schedule)",
    "   3.0 s  pause kafka for 1500 ms, back 1.5 s later",
    "  12.3 s  kill s3 after 420 ms, it did not come back",
  ]);
});

test("a soak's totals do not count an unjudged run as clean", () => {
  const unjudged = totalsOf(500, []);
  const judged = { ...unjudged, lost: 0, duplicated: 3, changed: 0, unknown: 1, resent: 2 };
  const failed = { seed: 1, verdict: "fail", seconds: 30, ledger: judged, faults: FAULTS } as RunResult;
  const broken = { seed: 2, verdict: "error", seconds: 1, ledger: unjudged } as RunResult;
  expect(soakSummary([failed, broken]).split("\n").slice(2)).toEqual([
    "| 1 | fail | pause kafka, kill s3 | 500 | 0 | 3 | 0 | 1 | 2 | 30.0 |",
    "| 2 | error |  | 500 | ? | ? | ? | ? | ? | 1.0 |",
    "| all | 0 of 2 pass | 2 faults | 1,000 | ? | ? | ? | ? | ? | 31.0 |",
  ]);
});
