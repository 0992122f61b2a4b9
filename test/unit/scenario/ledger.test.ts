import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test, vi } from "vitest";
import { ledgerSql } from "../../../simulator/ledger.js";
import { tallyLedger } from "../../../src/scenario/expect/ledger/tally.js";
import { tempDir } from "../../support/temp.js";
import { openReader } from "./duckdb-alone.js";
import { judge, order, quarantineRows, rawRows } from "./history.js";

const sends = [{ value: order("a", "1.50") }, { value: order("b", "20.00") }];
const a = { id: "a", amount: "1.50", offset: 0 };
const b = { id: "b", amount: "20.00", offset: 1 };
const withRaw = (...rows: Parameters<typeof rawRows>[0]) => judge({ sends, tables: { raw: rawRows(rows) } });

describe("each message once", () => {
  test("passes a faithful table, and says what it compared", async () => {
    const found = await withRaw(b, a);
    expect(found).toMatchObject({ verdict: "pass", sent: 2, stored: 2, lost: 0, duplicated: 0 });
    expect(found.expected).toContain("id, amount");
  });

  test("passes when nothing was sent and nothing is stored", async () => {
    expect(await judge({ sends: [], tables: { raw: rawRows([]) } })).toMatchObject({ verdict: "pass", sent: 0 });
  });

  test("names a lost message", async () => {
    const found = await withRaw(a);
    expect(found).toMatchObject({ verdict: "fail", lost: 1 });
    expect(found.text).toContain("partition 0 offset 1 (e1): is in no table");
  });

  test("is not fooled by a loss and a duplicate that keep the count", async () => {
    expect(await withRaw(a, a)).toMatchObject({ verdict: "fail", lost: 1, duplicated: 1 });
  });

  test("is not fooled by two amounts that swap places", async () => {
    const found = await withRaw({ ...a, amount: b.amount }, { ...b, amount: a.amount });
    expect(found).toMatchObject({ verdict: "fail", changed: 2 });
    expect(found.text).toContain("amount was sent as 1.50 and stored as 20.00");
  });

  test.each([
    ["an offset", { ...b, offset: 7 }],
    ["a partition", { ...b, partition: 3 }],
    ["a topic", { ...b, topic: "other" }],
  ])("objects to a row at %s that was never sent to", async (_, stranger) => {
    const found = await withRaw(a, b, stranger);
    expect(found).toMatchObject({ verdict: "fail", unexpected: 1 });
    expect(found.text).toContain("1 unexpected");
  });

  test("leaves the rows of the scenario's other topics to their own checks", async () => {
    const tables = { raw: rawRows([a, b, { ...a, topic: "other" }]) };
    expect(await judge({ sends, tables, otherTopics: ["other"] })).toMatchObject({ verdict: "pass" });
  });

  test("shows five examples and counts the rest", async () => {
    const found = await judge({ sends: Array(12).fill(sends[0]), tables: { raw: rawRows([]) } });
    expect(found.evidence).toHaveLength(7);
    expect(found.text).toContain("and 7 more");
  });

  test("holds the counts to their bounds", async () => {
    const found = await judge({ sends, tables: { raw: rawRows([a, b]) }, counts: { quarantined: { min: 1 } } });
    expect(found).toMatchObject({ verdict: "fail", text: "0 quarantined, where at least 1 should be" });
  });

  test("cannot judge a table without positions, or one with nothing to compare", async () => {
    await expect(judge({ sends, tables: { raw: "select 'a' as id" } })).rejects.toThrow('no column "partition"');
    const bare = `select "partition", "offset" from (${rawRows([a, b])})`;
    await expect(judge({ sends, tables: { raw: bare } })).rejects.toThrow("No column of raw can be compared");
  });
});

describe("values", () => {
  test.each([
    ["12.345", "12.35::decimal(12,2)", "fail"],
    ["12.50", "12.5::double", "pass"],
    ["1e2", "100::int", "pass"],
    ["0.1", "0.1::float", "pass"],
    ["1.5", "2::int", "fail"],
    ["100", "10::int", "fail"],
    ["9007199254740993", "9007199254740993::bigint", "pass"],
    ["9007199254740993", "9007199254740992::bigint", "fail"],
    ["12345678901234567.89", "12345678901234567.89::decimal(20,2)", "pass"],
    ["12345678901234567.89", "12345678901234567.88::decimal(20,2)", "fail"],
    ['"007"', "'007'", "pass"],
    ['"007"', "'7'", "fail"],
    ['"a "', "'a'", "fail"],
    ['"USD"', "'usd'", "fail"],
    ['"it\'s \\"é\\""', "'it''s \"é\"'", "pass"],
    ["1.50", "'1.50'", "pass"],
    ["5", "null::int", "fail"],
    ["null", "0", "fail"],
    ["null", "null::int", "pass"],
    ["true", "false", "fail"],
    ['"2026-01-01T01:00:00.120+01:00"', "'2026-01-01 00:00:00.12Z'::timestamptz", "pass"],
    ['"2026-01-01T00:00:00.120Z"', "'2026-01-01 00:00:00Z'::timestamptz", "fail"],
    ['"2026-01-02"', "'2026-01-02'::date", "pass"],
    ['"2026-01-02"', "'2026-02-01'::date", "fail"],
    ['{"x":1,"y":["p"]}', "{x: 1, y: ['p']}", "pass"],
    ['{"x":1,"y":["p"]}', "{x: 1, y: ['q']}", "fail"],
    ['{"x":[{"y":0.125}]}', "{x: [{y: 0.13::decimal(5,2)}]}", "fail"],
    ['{"b":2.0,"a":1}', "map {'a': 1, 'b': 2}", "pass"],
    ['{"b":2,"a":1,"c":3}', "map {'a': 1, 'b': 2}", "fail"],
    ['{"n":12345678901234567.10}', `'{"n": 12345678901234567.1}'`, "pass"],
    ['{"n":12345678901234567.1}', `'{"n":12345678901234568.0}'`, "fail"],
    ['{"n":[1,"a"]}', "{n: [1::variant, 'a'::variant]}::variant", "pass"],
    ['{"n":[1,"a"]}', "{n: ['1'::variant, 'b'::variant]}::variant", "fail"],
    ["0.10000000000000000001", "0.1::double", "fail"],
    ['"0042"', "42", "fail"],
    ['"0042.5"', "42.5", "fail"],
    ['"42.50"', "42.5::double", "pass"],
    ["1700000000123", "'2023-11-14 22:13:20.123Z'::timestamptz", "pass"],
    ["1700000000.5", "'2023-11-14 22:13:20.5Z'::timestamptz", "pass"],
    ["1700000000.5", "'2023-11-14 22:13:20Z'::timestamptz", "fail"],
    ["1700000000", "'1970-01-20 16:13:20Z'::timestamptz", "fail"],
    ["1700000000000", "to_timestamp(1700000000000)", "fail"],
    ["19675", "'2023-11-14'::date", "pass"],
    ['"2026-01-01T00:00:00.0000001Z"', "'2026-01-01 00:00:00Z'::timestamptz", "fail"],
    ['"2026-01-01T00:00:00.000000000Z"', "'2026-01-01 00:00:00Z'::timestamptz", "pass"],
    ['"2026-01-01T10:00:00Z"', "'2026-01-01'::date", "fail"],
    ['"01.05.2026"', "'2026-05-01'::date", "error"],
    ['"/wA="', "'\\xFF\\x00'::blob", "pass"],
  ])("%s stored as %s: %s", async (sent, stored, verdict) => {
    const raw = `select ${stored} as "it's", 0 as "partition", 0 as "offset"`;
    expect((await judge({ sends: [{ value: `{"it's":${sent}}` }], tables: { raw }, source: "publish" })).verdict).toBe(
      verdict,
    );
  });

  test("pairs renamed and nested fields, and passes over ignored columns", async () => {
    const history = {
      sends: [{ value: '{"id":"a","money":{"net":5}}' }],
      tables: { raw: `select 'A' as id, 6 as net, 0 as "partition", 0 as "offset"` },
    };
    const found = await judge({ ...history, columns: { net: "value.money.net" }, ignore: ["id"] });
    expect(found.discrepancies[0]?.examples).toEqual(["partition 0 offset 0 (e0): net was sent as 5 and stored as 6"]);
  });
});

describe("quarantine", () => {
  const unfit = { value: order("b", '"x"'), original: order("b", "20.00"), expected: "quarantined" };
  const held = { payload: unfit.value, offset: 1 };
  const withBoth = (raw: string, ...rows: Parameters<typeof quarantineRows>[0]) =>
    judge({ sends: [sends[0]!, unfit], tables: { raw, quarantine: quarantineRows(rows) } });

  test("accounts for an unfit message", async () => {
    expect(await withBoth(rawRows([a]), held)).toMatchObject({ verdict: "pass", stored: 1, quarantined: 1 });
  });

  test("objects to a payload that was touched", async () => {
    expect((await withBoth(rawRows([a]), { ...held, payload: "{}" })).text).toContain("the payload was sent as");
  });

  test("objects to an unfit message stored as null", async () => {
    const nulled = `select * replace (nullif(amount, 20) as amount) from (${rawRows([a, b])})`;
    const found = await withBoth(nulled);
    expect(found).toMatchObject({ verdict: "fail", changed: 1, replayed: 0 });
    expect(found.text).toContain("amount was sent with a fault");
  });

  test("counts a replay, and objects to one that stays in quarantine", async () => {
    expect(await withBoth(rawRows([a, b]))).toMatchObject({ verdict: "pass", stored: 2, replayed: 1 });
    expect(await withBoth(rawRows([a, b]), held)).toMatchObject({ verdict: "fail", duplicated: 1 });
  });

  test("objects to a sound message there, unless the job may reject", async () => {
    const tables = { raw: rawRows([a]), quarantine: quarantineRows([{ payload: sends[1]!.value, offset: 1 }]) };
    const found = await judge({ sends, tables });
    expect(found).toMatchObject({ verdict: "fail", wronglyQuarantined: 1 });
    expect(found.text).toContain("1 wrongly quarantined");
    expect((await judge({ sends, tables, mayReject: true })).verdict).toBe("pass");
  });
});

describe("sends in doubt", () => {
  const unanswered = { ...sends[1]!, status: "unknown", partition: null, offset: null, unknown_attempts: 1 };
  const topic = (...values: { value: string }[]) =>
    values.map(({ value }, offset) => ({ partition: 0, offset, value }));

  test("one that never arrived is not lost, and one that did must be stored", async () => {
    const history = { sends: [sends[0]!, unanswered], tables: { raw: rawRows([a]) } };
    expect(await judge({ ...history, inTopic: topic(sends[0]!) })).toMatchObject({ verdict: "pass", unknown: 1 });
    expect(await judge({ ...history, inTopic: topic(...sends) })).toMatchObject({ verdict: "fail", lost: 1 });
  });

  test("a producer's repeat is not the job's duplicate, but a row beyond the topic's copies is unexpected", async () => {
    const retried = [{ ...sends[0]!, offset: 1, unknown_attempts: 1 }];
    const copies = (count: number) => ({
      inTopic: topic(...Array(count).fill(sends[0])),
      tables: { raw: rawRows(Array.from({ length: count }, (_, offset) => ({ ...a, offset }))) },
    });
    expect(await judge({ sends: retried, ...copies(2) })).toMatchObject({ verdict: "pass", resent: 1, duplicated: 0 });
    expect((await judge({ sends: retried, ...copies(3), inTopic: copies(2).inTopic })).text).toContain("1 unexpected");
  });
});

describe("downstream", () => {
  const history = (kept: string[], late?: string[]) => {
    const ids = (list: string[]) => `select unnest([${list.map((id) => `'${id}'`)}]::varchar[]) as id`;
    return judge({
      sends: [sends[0]!, { ...sends[1]!, expected: "late" }, { ...sends[0]!, expected: "deduplicated" }],
      tables: { raw: rawRows([a, b, { ...a, offset: 2 }]), kept: ids(kept), late: ids(late ?? []) },
      downstream: { table: "kept", key: ["id"], late: late && "late" },
    });
  };

  test("counts repeats and late events", async () => {
    expect(await history(["a"])).toMatchObject({ verdict: "pass", stored: 3, deduplicated: 1, late: 1 });
    expect(await history(["a"], ["b"])).toMatchObject({ verdict: "pass", late: 1 });
  });

  test.each([
    [["b"], undefined, "a is not in kept, and was not sent late"],
    [["a", "a"], undefined, "a is in kept more than once"],
    [["a", "z"], undefined, "z is in kept, but not in raw"],
    [["a"], ["b", "b"], "b is in late more than once"],
    [["a"], ["a", "b"], "a is in late, but was not sent late"],
    [["a", "b"], ["b"], "b is in both kept and late"],
    [["a"], [], "b is not in kept, and is not a late event in late"],
  ])("objects to %j", async (kept, late, words) => {
    expect(await history(kept, late)).toMatchObject({ verdict: "fail", text: expect.stringContaining(words) });
  });
});

test("a table that gains a column while it is judged has that column compared too", async () => {
  const file = join(tempDir(), "ledger.jsonl");
  const line = {
    partition: 0,
    offset: 0,
    status: "acknowledged",
    expected: "stored",
    value: '{"id":"a","channel":"web"}',
  };
  writeFileSync(file, `${JSON.stringify(line)}\n`);
  const topic = { name: "orders", select: vi.fn(async () => "select 1") };
  const reader = await openReader({ relations: [topic] });
  const tally = await reader.session(async (query) => {
    await query(`create table raw as select 'a' as id, 0 as "partition", 0 as "offset"`);
    const drifting = async (sql: string) => {
      if (sql.includes('table "lab$pairs" as'))
        await query("alter table raw add column if not exists channel varchar default 'app'");
      return query(sql);
    };
    return tallyLedger(Object.assign(drifting, query), {
      ledger: `select 'orders' as dataset, 'publish' as source, * from (${ledgerSql([file])})`,
      ...{ topic: "orders", otherTopics: [], table: "raw", unknown: 0, isAllKnown: true, readTopic: topic.select },
    });
  });
  expect(tally).toMatchObject({ compared: ["id", "channel"], discrepancies: [{ kind: "changed", count: 1 }] });
  // The ledger names its topic, which is no reason to copy it.
  expect(topic.select).not.toHaveBeenCalled();
});

test.each([
  ["2026-01-31T09:30:00.000Z", "timestamptz '2026-01-31 09:30:00+00'", "pass"],
  ["2026-01-31T10:30:00+01:00", "timestamp '2026-01-31 09:30:00'", "pass"],
  ["2026-01-31T09:30:00+01:00", "timestamp '2026-01-31 09:30:00'", "fail"],
  ["2026-01-31T09:30:00.000001Z", "timestamptz '2026-01-31 09:30:00+00'", "fail"],
  ["2026-01-31T09:30:00Z", "date '2026-01-31'", "fail"],
  ["2026-01-31T09:30:00Z", "null::timestamp", "fail"],
])("the time %s stored as %s is a %s", async (sent, stored, verdict) => {
  const raw = `select ${stored} as "at", 0 as "partition", 0 as "offset"`;
  expect(await judge({ sends: [{ value: `{"at":"${sent}"}` }], tables: { raw } })).toMatchObject({ verdict });
});
