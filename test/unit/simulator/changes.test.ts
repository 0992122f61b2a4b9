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
    expect([before, after === null, op === "c"]).toEqual([rows.get(message.key) ?? null, op === "d", before === null]);
    rows.set(message.key, after);
    seen.add(op);
  }
  expect([...seen].sort()).toEqual(["c", "d", "tombstone", "u"]);
  const [claim] = (await simulated({ domain: "insurance" }, { events: 1 })).map(eventOf);
  expect(eventOf(messages[0]!).after).toEqual({
    ...claim,
    claim_amount: claim.claim_amount.toFixed(2),
    incident_date: Date.parse(claim.incident_date) / 86_400_000,
  });
});

it("has no change events for transactions", () => {
  expect(() => new Simulator({ domain: "financial", changes: "debezium" })).toThrow("Only the insurance domain");
});
