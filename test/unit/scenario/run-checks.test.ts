import { describe, expect, test } from "vitest";
import type { ServiceStatus } from "../../../src/lab/status.js";
import { judgeImpact } from "../../../src/scenario/expect/impact/check.js";
import { judgeAbsence, judgeEdge } from "../../../src/scenario/expect/lineage/edges.js";
import { judgeRivals, rivalsAmong } from "../../../src/scenario/expect/lineage/writers.js";
import { Figures } from "../../../src/scenario/run/figures.js";
import { outagesBetween } from "../../../src/scenario/run/health.js";
import { judgeOutcome } from "../../../src/scenario/steps/submit/outcome.js";
import { LAKEHOUSE } from "../lineage/sample-events.js";

describe("an edge", () => {
  const curating = { from: "raw", to: "curated" };

  test("passes with its exact inputs and its keys", () => {
    const expected = {
      ...curating,
      job: "batch",
      columns: { is_valid: ["amount"], enriched: [] },
      indirect: ["merchant_id"],
    };
    expect(judgeEdge(LAKEHOUSE, expected).verdict).toBe("pass");
  });

  test.each([
    [{ from: "curated", to: "raw" }, "Spark reported transactions → raw"],
    [{ job: "stream" }, "raw → curated, by batch"],
    [{ knownBy: "query-log" as const }, "(openlineage)"],
    [{ columns: { enriched: ["category"] } }, "Spark reported this column as coming from: lookup.category"],
    [{ columns: { amount: ["amount", "id"] } }, "coming from: raw.amount"],
    [{ columns: { amount: [] } }, "coming from: raw.amount"],
    [{ columns: { id: ["id", "merchant_id"] } }, "coming from: raw.id"],
    [{ columns: { amont: [] } }, "no column amont in curated"],
    [{ indirect: ["id"] }, "raw.id is not a join, filter or grouping key"],
  ])("fails %j", (change, words) => {
    const { verdict, evidence } = judgeEdge(LAKEHOUSE, { ...curating, ...change });
    expect(verdict).toBe("fail");
    expect(evidence?.join("\n")).toContain(words);
  });

  test("is absent only once all events are in", () => {
    const none = { from: "lookup", to: "raw" };
    expect(judgeAbsence(LAKEHOUSE, none, []).verdict).toBe("pass");
    expect(judgeAbsence(LAKEHOUSE, none, ["stream is still running."]).verdict).toBe("error");
    expect(judgeAbsence(LAKEHOUSE, curating, ["stream is still running."]).verdict).toBe("fail");
  });
});

test.each([
  [{ of: "raw.amount", includes: ["features.score"], excludes: ["curated.id", "quarantine"] }, "pass"],
  [{ of: "raw.merchant_id", includes: ["curated.enriched"] }, "pass"],
  [{ of: "raw.id", includes: ["curated.amount"] }, "fail"],
  [{ of: "raw.amount", excludes: ["features"] }, "fail"],
  [{ of: "raw.amont", excludes: ["features"] }, "fail"],
  [{ of: "raw.amount", excludes: ["featurs"] }, "fail"],
])("the impact %j: %s", (expected, verdict) => {
  expect(judgeImpact(LAKEHOUSE, expected).verdict).toBe(verdict);
});

test.each([
  ["succeeded", undefined, "pass"],
  ["cancelled", undefined, "pass"],
  ["failed", undefined, "fail"],
  ["timed-out", undefined, "fail"],
  ["failed", "DELTA_FAILED", "pass"],
  ["failed", "cannot merge", "pass"],
  ["failed", "CAST_INVALID_INPUT", "fail"],
  ["succeeded", "DELTA_FAILED", "fail"],
  ["cancelled", "DELTA_FAILED", "fail"],
  ["timed-out", "DELTA_FAILED", "fail"],
] as const)("a job that %s, where fails is %s: %s", (end, fails, verdict) => {
  const failure = end === "failed" ? { errorClass: "DELTA_FAILED", message: "It cannot merge." } : undefined;
  expect(judgeOutcome({ end, exitCode: 1, seconds: 1, failure }, fails).verdict).toBe(verdict);
});

test("of a job's figures the last counts, however its output is cut", () => {
  const figures = new Figures();
  const hear = figures.listenTo("ml");
  for (const piece of ['{"auc": 0.5, "gone": 1}\n{broken\ntext {"x": 1}\n{"au', 'c": 0.9, "gone": null}\r\n'])
    hear(piece);
  expect(figures.of("ml")).toEqual([{ job: "ml", name: "auc", value: 0.9 }]);
  figures.listenTo("ml");
  expect(figures.of("ml")).toEqual([]);
});

test("a service that is down, or has restarted, is an outage", () => {
  const service = (name: string, state: string, ...pids: number[]) => ({ name, state, pids }) as ServiceStatus;
  const before = [service("kafka", "ready", 1), service("s3", "ready", 2), service("spark", "ready", 3)];
  const now = [
    service("kafka", "ready", 9),
    service("s3", "failed"),
    service("spark", "ready", 3, 4),
    service("spline", "off"),
  ];
  expect(outagesBetween(before, before)).toEqual([]);
  expect(outagesBetween(before, now).map((line) => line.split(".")[0])).toEqual([
    "kafka was restarted during the run",
    "s3 is failed",
  ]);
});

test("what an impact excludes is decided only once all events are in", () => {
  const running = ["stream is still running."];
  expect(judgeImpact(LAKEHOUSE, { of: "raw.amount", excludes: ["quarantine"] }, running).verdict).toBe("error");
  expect(judgeImpact(LAKEHOUSE, { of: "raw.amount", includes: ["features"] }, running).verdict).toBe("pass");
});

test("two processes that wrote one table side by side are found afterwards", () => {
  const jobs = [
    { job: "a", mode: "warm", startedAt: 0, endedAt: 5, tables: ["raw", "raw"] },
    { job: "b", mode: "warm", startedAt: 1, endedAt: 2, tables: ["raw"] },
    { job: "c", mode: "isolated", startedAt: 4, endedAt: 8, tables: ["raw", "other"] },
    { job: "d", mode: "isolated", startedAt: 6, endedAt: 7, tables: ["own"] },
    { job: "e", mode: "isolated", startedAt: 9, tables: ["raw"] },
  ] satisfies (Parameters<typeof rivalsAmong>[0][0] & Parameters<typeof judgeRivals>[0])[];
  expect(rivalsAmong(jobs).flatMap((pair) => judgeRivals(...pair))).toMatchObject([
    { name: "one writer of raw", verdict: "error", actual: expect.stringContaining("a and c both wrote it") },
  ]);
});
