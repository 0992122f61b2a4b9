import { expect, test } from "vitest";
import type { Comparison } from "../../../src/compare/compare.js";
import { groupingColumns } from "../../../src/compare/keys.js";
import { sectionsOf } from "../../../src/compare/report.js";
import { diffTable } from "../../../src/compare/tables.js";
import { exactTotal } from "../../../src/compare/totals.js";
import type { Edge } from "../../../src/lineage/model.js";
import { openReader } from "../scenario/duckdb-alone.js";

async function diff(before: string, after: string, grouping?: string[]) {
  const reader = await openReader();
  return reader.session((query) => diffTable(query, "t", { before: `(${before})`, after: `(${after})`, grouping }));
}

const KEYS = "range % 2 as month, range // 2 % 2 as region, range // 4 as product";

function edge(from: string, to: string, mappings: string[], keys: string[] = []): Edge {
  const columns = mappings.map((mapping) => mapping.split(">")).map(([from = "", to = from]) => ({ from, to }));
  const indirect = keys.map((key) => ({ from: key, role: "group_by" }));
  return { from, to, columns, indirect, job: "job", knownBy: "openlineage" };
}

test("grouping keys are followed through renames and later copies, and a measure is none", () => {
  const edges = [
    edge("orders", "totals", ["day>month", "region", "amount>total", "day>mixed", "amount>mixed"], ["day", "region"]),
    edge("totals", "export", ["month>period", "region", "total"]),
    edge("export", "export", []),
  ];
  expect(groupingColumns(edges, "totals")).toEqual(["month", "region"]);
  expect(groupingColumns(edges, "export")).toEqual(["period", "region"]);
  expect(groupingColumns(edges, "orders")).toEqual([]);
});

test("rows pair by the grouping keys, wherever they stand and though a measure is unique", async () => {
  const rows = (price: number) => `select (range + 1) * ${price} as total, ${KEYS} from range(8)`;
  expect(await diff(rows(1), rows(2), ["month", "region", "product"])).toMatchObject({
    key: ["month", "region", "product"],
    added: 0,
    changed: 8,
    totals: [{ name: "total", before: "36", after: "72" }],
  });
});

test("without lineage the leading columns pair an aggregate, and the report says what it leaves out", async () => {
  const rows = (price: string) => `select ${KEYS}, ${price} as total from range(8)`;
  expect(await diff(rows("range"), rows("range + 10"))).toMatchObject({ changed: 8 });
  const table = await diff(rows("1"), rows("2"));
  expect(table).toMatchObject({ key: ["month", "region", "product"], changed: 8, examplesCut: true });
  const comparison = { datasets: [table], lineage: [], downstream: [], undecided: [], notes: [] };
  expect(sectionsOf(comparison as unknown as Comparison)[0]?.lines).toEqual(
    expect.arrayContaining(["sum of total: 8 → 16", "  and 5 more, not shown"]),
  );
});

test.each([
  ["'a '", "'a'", '"a " → a'],
  ["'null'", "null::varchar", '"null" → null'],
  ["null::varchar", "''", 'null → ""'],
  ["'a' || chr(13)", "chr(27) || '[31ma'", "a\\r → \\u001b[31ma"],
])("a change from %s to %s can be seen", async (before, after, shown) => {
  const table = await diff(`select 1 as id, ${before} as town`, `select 1 as id, ${after} as town`);
  const comparison = { datasets: [table], lineage: [], downstream: [], undecided: [], notes: [] };
  expect(sectionsOf(comparison as unknown as Comparison)[0]?.lines).toContain(`  id 1: ${shown}`);
});

test("columns that pair no row are no key", async () => {
  const rows = (step: number) => `select range // 2 as shop, range + ${step} as paid from range(4)`;
  expect(await diff(rows(0), rows(10))).toMatchObject({ key: [], added: 4, removed: 4 });
});

test("rows that were only made distinct still pair by their id", async () => {
  const rows = (name: string) => `select '${name}' as name, range as id, 1 as n from range(3)`;
  expect(await diff(rows("a"), rows("b"), ["name", "id", "n"])).toMatchObject({
    key: ["id"],
    changed: 3,
    examplesCut: false,
    totals: [],
  });
});

test("added rows change the total of a measure, and ids have none", async () => {
  const rows = (count: number) => `select range as id, range as shop_id, 1.50 as amount from range(${count})`;
  expect((await diff(rows(2), rows(3))).totals).toEqual([{ name: "amount", before: "3.00", after: "4.50" }]);
});

test.each([
  ["double", ["0.1", "0.2"], "0.3"],
  ["double", ["1e22", "1", "-1e22", "1.5e-7"], "1.00000015"],
  ["float", ["0.1", "-0.35"], "-0.25"],
  ["bigint", ["9223372036854775807", "9223372036854775807"], "18446744073709551614"],
  ["decimal(38,2)", [`${"9".repeat(36)}.99`, `${"9".repeat(36)}.99`], `1${"9".repeat(36)}.98`],
  ["decimal(2,2)", ["-0.05", "0.01"], "-0.04"],
  ["double", ["1", "inf"], "Infinity"],
  ["double", ["1", "nan"], "NaN"],
  ["integer", [], null],
])("the total of %s %j is exact", async (type, values, total) => {
  const table = `(select unnest([${[...values.map((value) => `'${value}'`), "null"]}])::${type} as v)`;
  expect(await (await openReader()).session((query) => exactTotal(query, table, "v"))).toBe(total);
});
