import { expect, test } from "vitest";
import { askedOf, withValues } from "../../../src/audit/message-values.js";
import type { MessageValues } from "../../../src/inputs/study.js";

const write = (width: number, values: Record<string, unknown>): MessageValues => ({
  topics: [{ name: "t" }],
  width,
  decided: [Object.entries(values).map(([path, value]) => [path.split("."), value])],
  formed: [],
});
const events = (...writes: MessageValues[]) =>
  [0, 1, 2, 3].map((nth) => withValues({ id: nth }, askedOf("t", writes, nth)));

test("most events are made for the main output, and the rest for the one that contradicts it", () => {
  const kinds = events(write(1, { kind: "odd" }), write(5, { kind: "sale" }), write(9, {}));
  expect(kinds).toEqual(["sale", "sale", "sale", "odd"].map((kind, id) => ({ id, kind })));
});

test("every event suits outputs that do not contradict one another", () => {
  expect(events(write(2, { a: 1 }), write(1, { b: 2 }))).toEqual([0, 1, 2, 3].map((id) => ({ id, a: 1, b: 2 })));
});

test("no valid event gets a null for the sake of a table of rejects, but for the main output it does", () => {
  expect(events(write(5, {}), write(1, { id: null }))).toEqual([0, 1, 2, 3].map((id) => ({ id })));
  expect(events(write(5, { gone: null }), write(1, {}))[0]).toEqual({ id: 0, gone: null });
});

test("values go into structs and lists, and leave a struct whole that is also read as text", () => {
  const values = write(1, { "body.lines.[].sku": "x", body: "1001" }).decided[0]!;
  expect(withValues({ body: { lines: [{ sku: "1", qty: 2 }] } }, values)).toEqual({
    body: { lines: [{ sku: "x", qty: 2 }] },
  });
});
