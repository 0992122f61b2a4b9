import fc from "fast-check";
import { expect, test } from "vitest";
import { judge, quarantineRows, rawRows } from "./history.js";

const FATES = ["lost", "doubled", "changed", "in both"] as const;

const message = fc.record({
  id: fc.string({ unit: "grapheme", maxLength: 8 }).filter((id) => !id.includes("\0")),
  cents: fc.integer({ min: -999_999, max: 999_999_999 }),
  partition: fc.nat(2),
  isUnfit: fc.boolean(),
  fate: fc.option(fc.constantFrom(...FATES), { nil: undefined, freq: 2 }),
  sortKey: fc.nat(),
});

test("the judge counts exactly the harm that was done, whatever the values and the order of rows", async () => {
  const verdicts = new Set<string>();
  const property = fc.asyncProperty(fc.array(message, { maxLength: 20 }), fc.boolean(), async (drawn, isHarmed) => {
    const ends = [0, 0, 0];
    const messages = drawn.map((each) => {
      const amount = (each.cents / 100).toFixed(2);
      const original = `{"id":${JSON.stringify(each.id)},"amount":${amount}}`;
      const value = each.isUnfit ? original.slice(0, -1) : original;
      return {
        ...each,
        fate: isHarmed ? each.fate : undefined,
        offset: ends[each.partition]!++,
        amount,
        original,
        value,
      };
    });
    const rowsIn = (isQuarantine: boolean) =>
      messages
        .toSorted((a, b) => a.sortKey - b.sortKey)
        .flatMap((each) => {
          const isChanged = each.fate === "changed";
          const amount = isChanged ? ((each.cents + 1) / 100).toFixed(2) : each.amount;
          const row = { ...each, amount, payload: isChanged ? `${each.value} ` : each.value };
          if (each.isUnfit !== isQuarantine) return each.fate === "in both" ? [row] : [];
          return each.fate === "lost" ? [] : each.fate === "doubled" ? [row, row] : [row];
        });

    const found = await judge({
      sends: messages.map(({ partition, offset, value, original, isUnfit }) => ({
        ...{ partition, offset, value },
        ...(isUnfit && { expected: "quarantined", original }),
      })),
      counts: { stored: { min: 0 } },
      tables: { raw: rawRows(rowsIn(false)), quarantine: quarantineRows(rowsIn(true)) },
    });

    const count = (...fates: string[]) => messages.filter(({ fate }) => fate && fates.includes(fate)).length;
    expect(found).toMatchObject({
      verdict: count(...FATES) > 0 ? "fail" : "pass",
      sent: messages.length,
      lost: count("lost"),
      duplicated: count("doubled", "in both"),
      changed: count("changed"),
    });
    expect(found.stored! + found.quarantined! + found.lost!).toBe(found.sent);
    verdicts.add(found.verdict);
  });
  await fc.assert(property, { seed: 20_260_101, numRuns: 60 });
  expect([...verdicts].sort()).toEqual(["fail", "pass"]);
});
