import { expect, it } from "vitest";
import type { Faults } from "../../../simulator/fault-options.js";
import { Simulator } from "../../../simulator/simulator.js";
import { collect, eventOf, simulated } from "../../support/simulated.js";

const story = { domain: "financial" } as const;
const clean = await simulated(story, { events: 2000 });
const withFaults = (faults: Faults) => simulated(story, { events: 2000, faults });
const timeOf = (message: { value: string }) => Date.parse(eventOf(message).timestamp);

it.each<[Faults, RegExp, string]>([
  [{ wrong_type: 0.2 }, /"amount":[^,]+/, '"amount":"invalid_amount_string"'],
  [{ wrong_type: { share: 0.2, field: "currency" } }, /"currency":[^,]+/, '"currency":12345'],
  [{ quoted_number: 0.2 }, /"amount":([^,]+)/, '"amount":"$1"'],
  [{ renamed_field: { share: 0.2, to: "total" } }, /"amount":/, '"total":'],
  [{ missing_field: 0.2 }, /"amount":[^,]+,/, ""],
  [{ null: 0.2 }, /"amount":[^,]+/, '"amount":null'],
])("%j changes that field of its share of events, and nothing else", async (faults, sound, damaged) => {
  const messages = await withFaults(faults);
  const hit = messages.filter(({ expected }) => expected === "quarantined");
  expect(hit.length / 2000).toBeCloseTo(0.2, 1);
  expect(hit.map(({ value }) => value)).toEqual(hit.map(({ original }) => original?.replace(sound, damaged)));
  expect(messages.map(({ value, original }) => original ?? value)).toEqual(clean.map(({ value }) => value));
});

it("breaks JSON so that it never parses", async () => {
  for (const message of await withFaults({ broken_json: 1 })) expect(() => eventOf(message)).toThrow(SyntaxError);
});

it("adds a field from a given event on", async () => {
  const messages = await withFaults({ added_field: { from: 501, value: "web" } });
  expect(messages.map((message) => eventOf(message).channel)).toEqual(
    clean.map((_, index) => (index < 500 ? undefined : "web")),
  );
  expect(messages.every(({ expected }) => expected === "stored")).toBe(true);
});

it("marks exactly the repeats as deduplicated", async () => {
  const seen = new Set<string>();
  const messages = await withFaults({ duplicate: 0.1, out_of_order: 0.1 });
  for (const { value, expected } of messages) {
    expect(expected).toBe(seen.has(value) ? "deduplicated" : "stored");
    seen.add(value);
  }
  expect([messages.length, seen.size < 1850]).toEqual([2000, true]);
});

it("marks exactly the overtaken events, and keeps them within half the watermark", async () => {
  const messages = await withFaults({ out_of_order: 0.2 });
  let newest = 0;
  for (const message of messages) {
    newest = Math.max(newest, timeOf(message));
    expect(message.fault === "out_of_order").toBe(timeOf(message) < newest);
    expect(newest - timeOf(message)).toBeLessThanOrEqual(5 * 60_000);
  }
  expect(messages.filter(({ fault }) => fault).length).toBeGreaterThan(300);
  expect(messages.map(({ value }) => value).sort()).toEqual(clean.map(({ value }) => value));
});

it("puts late events behind the watermark that the earlier steps set", async () => {
  const simulator = new Simulator(story);
  const watermark = Math.max(...(await collect(simulator.batches({ events: 100 }))).map(timeOf)) - 60_000;
  const messages = await collect(simulator.batches({ events: 500, watermark: "1m", faults: { late: 0.2 } }));
  expect(messages.map(({ expected }) => expected)).toEqual(
    messages.map((each) => (timeOf(each) < watermark ? "late" : "stored")),
  );
  expect(messages.some(({ expected }) => expected === "late")).toBe(true);
});

it.each<[Faults, string]>([
  [{ null: { field: "amout" } }, "do not have: amout"],
  [{ added_field: { field: "claim_id" } }, "have it already"],
  [{ renamed_field: { to: "claim_id" } }, "that name is taken"],
  [{ quoted_number: { field: "claim_id" } }, "needs a number"],
  [{ late: 0.1 }, "needs an event time"],
  [{ null: 0.6, broken_json: 0.6 }, "more than 1"],
])("refuses %j", (faults, message) => {
  expect(() => new Simulator({ domain: "insurance" }).check({ faults })).toThrow(message);
});
