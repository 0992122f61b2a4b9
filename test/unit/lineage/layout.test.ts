import fc from "fast-check";
import { expect, test } from "vitest";
import { type Box, layOut, pathOf } from "../../../src/lineage/draw/layout.js";
import { edge } from "./sample-events.js";

const NAMES = ["constructor", "__proto__", ..."abcdefgh"];
const name = fc.constantFrom(...NAMES);
const heights = fc.array(fc.integer({ min: 46, max: 400 }), { minLength: NAMES.length, maxLength: NAMES.length });

function overlap(a: Box, b: Box): boolean {
  return a.x < b.x + b.width && b.x < a.x + a.width && a.y < b.y + b.height && b.y < a.y + a.height;
}

test("any graph, with cycles and loops, gets boxes that do not overlap and a wire for every edge", () => {
  fc.assert(
    fc.property(fc.array(fc.tuple(name, name), { maxLength: 25, size: "max" }), heights, (pairs, tall) => {
      const sizes = new Map(NAMES.map((each, index) => [each, { width: 100, height: tall[index]! }]));
      const edges = pairs.map(([from, to]) => edge(from, to));
      const { boxes, wires } = layOut(sizes, edges);
      const placed = [...boxes.values()];
      expect(placed).toHaveLength(NAMES.length);
      expect(placed.filter((a) => placed.some((b) => a !== b && overlap(a, b)))).toEqual([]);
      expect(wires.flatMap((wire) => wire.edges)).toHaveLength(edges.length);
      expect(wires.map(pathOf).join()).not.toMatch(/NaN|undefined/);
    }),
    { seed: 1, numRuns: 50 },
  );
});
