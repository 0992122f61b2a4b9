import { expect, test } from "vitest";
import { inTurns } from "../../bench/measure.js";
import { faster, within } from "../../bench/rows.js";

test("the lab and its baseline are sampled in turns", async () => {
  let taken = 0;
  const sample = async () => ++taken;
  expect(await inTurns(3, { lab: sample, baseline: sample })).toEqual({ lab: [1, 3, 5], baseline: [2, 4, 6] });
});

test("a row has the medians, and the range of the samples and of each round's ratio", () => {
  expect(faster("a run", [10, 20, 10], [80, 180, 220], 20)).toEqual([
    "a run",
    "10.0 s (10.0 s to 20.0 s)",
    "180.0 s (80.0 s to 220.0 s)",
    "18.00× faster (8.00× to 22.00×)",
    "≥ 20×",
    false,
  ]);
});

test("a single sample has no range", () => {
  expect(within("a run", [3], [2], 2)).toEqual(["a run", "3.0 s", "2.0 s", "1.50×", "≤ 2×", true]);
});
