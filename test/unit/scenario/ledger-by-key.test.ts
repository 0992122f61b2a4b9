import { describe, expect, test } from "vitest";
import { sqlValues } from "../../../src/datasets/sql-text.js";
import type { History } from "./history.js";
import { judge, order, quarantineRows, rawRows } from "./history.js";

const sent = (...values: string[]) => values.map((value) => ({ value }));
const table = (...rows: [string, string][]) =>
  sqlValues(
    { id: "varchar", amount: "decimal(12,2)" },
    rows.map(([id, amount]) => ({ id, amount })),
  );
const byKey = (values: string[], rows: [string, string][], more: Partial<History> = {}) =>
  judge({ sends: sent(...values), source: "publish", tables: { raw: table(...rows) }, key: ["id"], ...more });
const [a1, a2, b] = [order("a", "1"), order("a", "2"), order("b", "3")];

describe("by a key", () => {
  test.each<[string, string[], [string, string][], object]>([
    [
      "each once",
      [a1, b],
      [
        ["b", "3"],
        ["a", "1"],
      ],
      { verdict: "pass", stored: 2 },
    ],
    ["one lost", [a1, b], [["a", "1"]], { lost: 1, text: expect.stringContaining(b) }],
    [
      "one twice",
      [a1],
      [
        ["a", "1"],
        ["a", "1"],
      ],
      { duplicated: 1 },
    ],
    ["one changed", [a1], [["a", "1.01"]], { changed: 1, lost: 0 }],
    [
      "strangers",
      [a1],
      [
        ["a", "1"],
        ["y", "1"],
        ["z", "1"],
      ],
      { unexpected: 2, text: expect.stringContaining("its key is z") },
    ],
    [
      "a key that repeats",
      [a1, a2, a1, b],
      [
        ["a", "2"],
        ["b", "3"],
        ["a", "1"],
        ["a", "1"],
      ],
      { verdict: "pass", stored: 4 },
    ],
    [
      "one of them in place of the other",
      [a1, a2],
      [
        ["a", "1"],
        ["a", "1"],
      ],
      { lost: 1, duplicated: 1 },
    ],
    [
      "one of them changed",
      [a1, a2],
      [
        ["a", "5"],
        ["a", "1"],
      ],
      { changed: 1, lost: 0, duplicated: 0 },
    ],
    ["a repeat dropped", [a1, a1], [["a", "1"]], { verdict: "fail", lost: 1 }],
  ])("%s", async (_, values, rows, expected) => expect(await byKey(values, rows)).toMatchObject(expected));

  test("a scenario may allow dropped repeats, and nothing else", async () => {
    expect(await byKey([a1, a1], [["a", "1"]], { mayDeduplicate: true })).toMatchObject({
      verdict: "pass",
      deduplicated: 1,
    });
    expect(await byKey([a1, a2], [["a", "1"]], { mayDeduplicate: true })).toMatchObject({ verdict: "fail", lost: 1 });
  });

  test("an upserted table holds the last message, and none after a tombstone", async () => {
    const inTopic = [a1, a2, b, ""].map((value, offset) => ({
      partition: 0,
      offset,
      value,
      key: offset < 2 ? "a" : "b",
    }));
    const upserted = (...rows: [string, string][]) => byKey([], rows, { inTopic, latest: true });
    expect(await upserted(["a", "2"])).toMatchObject({ verdict: "pass", sent: 3, stored: 1, deduplicated: 2 });
    expect(await upserted(["a", "1"])).toMatchObject({ changed: 1 });
    expect(await upserted(["a", "2"], ["b", "3"])).toMatchObject({ unexpected: 1 });
  });

  test("quarantine is matched by the payload that it keeps", async () => {
    const tables = (payload: string) => ({ raw: table(["a", "1"]), quarantine: `select '${payload}' as payload` });
    expect(await byKey([a1, "{oops"], [], { tables: tables("{oops") })).toMatchObject({
      verdict: "pass",
      quarantined: 1,
    });
    expect(await byKey([a1, "{oops"], [], { tables: tables("{") })).toMatchObject({ lost: 1, unexpected: 1 });
  });

  test("a key may be a time, and cannot judge a table that had rows before", async () => {
    const history = {
      sends: sent('{"at":1700000000000}'),
      tables: { raw: `select to_timestamp(1700000000) as "at"` },
      key: ["at"],
    };
    expect((await judge(history)).verdict).toBe("pass");
    await expect(judge({ ...history, heldAtStart: ["raw"] })).rejects.toThrow("was not empty");
  });
});

describe("what a check names", () => {
  const message = '{"id":"a","totalAmount":5,"who":{"name":"x","age":3}}';
  const raw = "select 'a' as id, null::int as total_amount, {name: 'x'} as who, 0 as p, 0 as o";
  const history = { sends: sent(message), tables: { raw }, position: { partition: "p", offset: "o" } };

  test("says what it did not compare, warns of a column of nulls, and fails when it must be complete", async () => {
    const found = await judge(history);
    expect(found).toMatchObject({ verdict: "pass", warnings: [expect.stringContaining('Did you mean "totalAmount"')] });
    expect(found.text).toContain("Not compared: totalAmount, who.age.");
    expect((await judge({ ...history, counts: { complete: true } })).verdict).toBe("fail");
    expect((await judge({ ...history, counts: { complete: true }, ignore: ["totalAmount", "who.age"] })).verdict).toBe(
      "pass",
    );
    expect((await judge({ ...history, columns: { Total_Amount: "totalAmount" } })).changed).toBe(1);
  });

  test.each<[Partial<History>, string]>([
    [{ columns: { total_amount: "total" } }, "which no message has"],
    [{ columns: { total_amount: "who.size" } }, "which no message has"],
    [{ columns: { total: "totalAmount" } }, 'no column "total"'],
    [{ ignore: ["nothing"] }, 'no column "nothing"'],
    [{ payload: "body" }, 'no column "body"'],
    [{ position: undefined, key: ["total_amount"] }, "paired with no field"],
  ])("%j is refused", (more, words) => expect(judge({ ...history, ...more })).rejects.toThrow(words));

  test("fields may have the names of Kafka's columns", async () => {
    const value = '{"value":1,"topic":"news","key":"k"}';
    const whole = `select '${value}' as value, 'other' as key, 0 as "partition", 0 as "offset"`;
    expect((await judge({ sends: sent(value), tables: { raw: whole } })).verdict).toBe("pass");
    const parsed = (topic: string) => ({
      raw: `select '1' as value, '${topic}' as topic, 0 as "partition", 0 as "offset"`,
    });
    expect((await judge({ sends: sent(value), tables: parsed("news") })).verdict).toBe("pass");
    expect((await judge({ sends: sent(value), tables: parsed("sport") })).changed).toBe(1);
  });

  test("quarantining everything passes only if the scenario says so", async () => {
    const all = {
      sends: sent(a1),
      mayReject: true,
      tables: { raw: rawRows([]), quarantine: quarantineRows([{ payload: a1, offset: 0 }]) },
    };
    expect((await judge(all)).text).toContain("Every message is in quarantine");
    expect((await judge({ ...all, counts: { stored: { equals: 0 } } })).verdict).toBe("pass");
  });
});
