import { join } from "node:path";
import { expect, test } from "vitest";
import type { Comparison } from "../../../src/compare/compare.js";
import type { Revision } from "../../../src/compare/judge.js";
import { judge } from "../../../src/compare/judge.js";
import type { Kept, KeptDataset } from "../../../src/compare/keep.js";
import { headline } from "../../../src/compare/report.js";
import { hasChanged } from "../../../src/compare/tables.js";
import { tempDir } from "../../support/temp.js";
import { openReader } from "../scenario/duckdb-alone.js";

/** A revision is a query, in which `$run` counts the runs of both, or else what was kept in place of a table. */
type Code = string | KeptDataset;

async function diff(before: Code, after: Code, form: "rows" | "messages" | "files" = "rows") {
  const [reader, folder] = [await openReader(), tempDir()];
  const runs: Revision[] = [];
  const run = async (revision: Revision): Promise<Kept> => {
    const code = { before, after }[revision];
    const file = join(folder, `${runs.push(revision)}.duckdb`);
    const select = typeof code === "string" ? code.replaceAll("$run", `${runs.length}`) : "select 1";
    await reader.query(`attach '${file}' as kept; create table kept.copy as ${select}; detach kept`);
    return { file, datasets: [typeof code === "string" ? { name: "t", form, table: "copy" } : code] };
  };
  const judgement = await judge(reader, {
    before: await run("before"),
    after: await run("after"),
    labels: { before: "main", after: "the working tree" },
    keys: {},
    runAgain: run,
  });
  const [table] = judgement.datasets;
  return { ...judgement, table, runs, differs: judgement.datasets.some(hasChanged), setAside: table?.setAside };
}

const rows = (value: string, count = 4) => `select range as id, ${value} as v from range(${count})`;

test("equal tables cost no further run, and a steady old revision only one", async () => {
  expect(await diff(rows("1"), rows("1"))).toMatchObject({ differs: false, runs: ["before", "after"] });
  expect(await diff(rows("1"), rows("2"))).toMatchObject({ differs: true, runs: ["before", "after", "before"] });
});

test("tables that are empty on both sides prove nothing", async () => {
  expect(await diff(rows("1", 0), rows("2", 0))).toMatchObject({ undecided: ["t has no rows on either side."] });
  expect(await diff(rows("1", 0), rows("2"))).toMatchObject({ differs: true, undecided: [] });
});

test.each([
  ["a steady column becomes the clock", "7", "$run"],
  ["the clock becomes steady", "$run", "7"],
  ["the clock becomes null", "$run", "null::integer"],
  ["the steady rows of a column change", "if(range = 0, $run, 10)", "if(range = 0, $run, 20)"],
  ["the clock spreads to the steady rows", "if(range = 0, $run, 10)", "$run"],
  ["a varying field is dropped", "json_object('a', 1, 'at', $run)::varchar", "json_object('a', 1)::varchar"],
])("it is a difference when %s", async (_, before, after) => {
  expect(await diff(rows(before), rows(after))).toMatchObject({ differs: true, setAside: [], undecided: [] });
});

test.each([
  ["a clock", "$run"],
  ["a random text", "uuid()::varchar"],
  ["a slow clock that ticks after the first run", "least($run, 2)"],
  ["a coin", "md5(range || '-$run') < '8'"],
  ["a clock in some rows", "if(range < 5, $run, null)"],
])("%s is set aside", async (_, value) => {
  expect(await diff(rows(value, 200), rows(value, 200))).toMatchObject({ differs: false, setAside: ["v"] });
});

test.each([
  ["a struct", "{'total': TOTAL, 'meta': {'at': $run}}", "v.meta.at"],
  ["a map", "map {'total': TOTAL, 'sent at': $run}", 'v["sent at"]'],
  ["a list of structs", "[{'total': TOTAL, 'at': $run}, {'total': 0, 'at': $run}]", "v[].at"],
  ["JSON text", "json_object('total', TOTAL, 'at', $run)::varchar", "v.at"],
  ["JSON bytes", "encode(json_object('total', TOTAL, 'at', $run)::varchar)", "v.at"],
  ["a JSON list", "json_array(TOTAL, $run)::varchar", "v[1]"],
  ["JSON in a struct", "{'body': json_object('total', TOTAL, 'at', $run)::varchar}", "v.body.at"],
])("of %s, only the varying field is set aside", async (_, value, field) => {
  const code = (total: string) => rows(value.replace("TOTAL", total));
  expect(await diff(code("20"), code("20"))).toMatchObject({ differs: false, setAside: [field] });
  expect((await diff(code("20"), code("99"))).table).toMatchObject({ changed: 4, setAside: [field] });
  expect((await diff(code("20"), code("$run"))).table).toMatchObject({ changed: 4, setAside: [field] });
});

test("a message or a file that varies and has no fields is not called the same", async () => {
  const message = "select 'k' as key, '20.00,' || $run as value";
  expect((await diff(message, message, "messages")).undecided).toEqual([expect.stringContaining("t has messages")]);
  const file = "select 'a.xml' as file, '<a at=$run/>' as content";
  expect((await diff(file, file, "files")).undecided).toEqual([expect.stringContaining("t has files")]);
});

test("a dataset that is not compared is named", async () => {
  expect(await diff({ name: "t", form: "unreadable", problem: "It is torn." }, rows("1"))).toMatchObject({
    datasets: [],
    undecided: ["t, in main: It is torn."],
  });
  expect((await diff("select -$run as v from range($run)", rows("1"))).undecided).toEqual([
    "t has another number of rows in each run of main.",
  ]);
  expect((await diff({ name: "t", form: "files", table: "copy" }, rows("1"))).undecided).toEqual([
    "t is read as rows in the working tree, and as files in main.",
  ]);
  expect(await diff({ name: "t", form: "checkpoint" }, { name: "t", form: "checkpoint" })).toMatchObject({
    notes: ["t is a Spark checkpoint, and was not compared."],
    undecided: ["The scenario declares no dataset that either run wrote."],
  });
  expect((await diff(rows("1"), { name: "t", form: "unwritten" })).table).toMatchObject({ removed: 4 });
});

test("no more copies of a row are shown than were added", async () => {
  const copies = (count: number) => `select 'atlas' as title from range(${count})`;
  expect((await diff(copies(2), copies(3))).table?.examples).toEqual({ added: [{ title: "atlas" }], removed: [] });
  expect((await diff(copies(5), copies(3))).table?.examples.removed).toHaveLength(2);
});

test("the headline says what was set aside", async () => {
  const { datasets } = await diff(rows("$run"), rows("$run"));
  const comparison = { same: true, scenario: "orders", revision: "main", datasets } as Comparison;
  expect(headline(comparison)).toBe("orders gives the same data as at main, with t.v set aside");
});
