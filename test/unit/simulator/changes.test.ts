import { expect, it } from "vitest";
import { Simulator } from "../../../simulator/simulator.js";
import { eventOf, simulated } from "../../support/simulated.js";

it("gives change events that replay to the claims' own story", async () => {
  const messages = await simulated({ domain: "insurance", changes: "debezium" }, { events: 3000 });
  const rows = new Map<string | null, unknown>();
  const seen = new Set<string>();
  for (const [index, message] of messages.entries()) {
    if (message.isTombstone) {
      expect([messages[index - 1]?.key, eventOf(messages[index - 1]!).op]).toEqual([message.key, "d"]);
      seen.add("tombstone");
      continue;
    }
    const { op, before, after } = eventOf(message);
    expect([before, after === null, op === "c" || op === "r"]).toEqual([
      rows.get(message.key) ?? null,
      op === "d",
      before === null,
    ]);
    rows.set(message.key, after);
    seen.add(op);
  }
  expect([...seen].sort()).toEqual(["c", "d", "r", "tombstone", "u"]);
  const [claim] = (await simulated({ domain: "insurance" }, { events: 1 })).map(eventOf);
  expect(eventOf(messages[0]!).after).toEqual({
    ...claim,
    claim_amount: claim.claim_amount.toFixed(2),
    incident_date: Date.parse(claim.incident_date) / 86_400_000,
  });
});

it("starts with a snapshot, and has Debezium's whole envelope", async () => {
  const messages = await simulated({ domain: "insurance", changes: "debezium" }, { events: 6 });
  const events = messages.map(eventOf);
  expect(events.map(({ op }) => op === "r")).toEqual([true, true, true, true, true, false]);
  expect(events.map(({ source }) => source.snapshot)).toEqual(["first", "true", "true", "true", "last", "false"]);
  expect(events.map(({ source }) => source.lsn > events[0].source.lsn).indexOf(true)).toBe(5);
  const { ts_ms: millis, source, transaction } = events[0];
  expect([transaction, source.version]).toEqual([null, "3.2.0.Final"]);
  expect(messages[0]?.value).toContain(`"ts_ms":${millis},"ts_us":${millis}000,"ts_ns":${millis}000000}`);
});

it("has no change events for transactions", () => {
  expect(() => new Simulator({ domain: "financial", changes: "debezium" })).toThrow("Only the insurance domain");
});
