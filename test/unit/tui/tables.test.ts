import { expect, test } from "vitest";
import type { DatasetNode, JobRun } from "../../../src/lineage/model.js";
import { Grid } from "../../../src/tui/pages/grid.js";
import { Prompt } from "../../../src/tui/state/prompt.js";
import { knownTables } from "../../../src/tui/workspace/known-tables.js";

const node = (name: string, kind: DatasetNode["kind"], table?: string): DatasetNode => {
  return { name, kind, table, physical: { namespace: "", name }, columns: [], schemaVersions: [] };
};

test("a table is listed once, under the name that SQL knows it by", () => {
  const datasets = [
    node("s3://lake/warehouse/claims", "delta", "silver.claims"),
    node("postgres:lab.public.rates", "postgres"),
    node("file:/work/shop/out/it's", "files"),
    node("s3://lake/landing", "files"),
    node("kafka:claims", "topic"),
    node("postgres://production:5432/lab.public.secret", "postgres"),
  ];
  const write = (job: string, state: JobRun["state"], startedAt: string): JobRun => {
    return { id: job, job, run: job, state, startedAt, inputs: [], outputs: ["s3://lake/warehouse/claims"] };
  };
  const jobRuns = [
    write("old", "completed", "2026-01-01"),
    write("new", "completed", "2026-01-02"),
    write("bad", "failed", "2026-01-03"),
  ];
  const tables = knownTables(
    {
      named: [{ name: "events", kind: "topic", location: "events", run: null }],
      stored: [
        { name: "silver.claims", kind: "delta" },
        { name: "public.rates", kind: "postgres" },
      ],
      postgres: "lab",
      graph: { datasets, jobRuns, edges: [] },
      declared: ["Silver.Claims", "s3a://lake/landing/"].map((name) => ({ name, folder: "/work/shop" })),
    },
    "/work/shop",
  );
  expect(tables.map(({ name, source }) => [name, source])).toEqual([
    ["s3://lake/landing", "'s3://lake/landing'"],
    ["silver.claims", '"silver"."claims"'],
    ["./out/it's", "'/work/shop/out/it''s'"],
    ["public.rates", '"public"."rates"'],
  ]);
  expect(tables[1]).toMatchObject({ isDeclared: true, lastWrite: { job: "new" } });
});

test("a grid aligns numbers, tells a null from its name, and scrolls to the columns that do not fit", () => {
  const columns = [
    { name: "id", type: "BIGINT" },
    { name: "note", type: "VARCHAR" },
    { name: "last", type: "VARCHAR" },
  ];
  const rows = [
    [7, "x".repeat(99), "NULL"],
    [12, null, "a\nb"],
  ];
  const grid = new Grid({ columns, rows, truncated: false });
  const texts = () =>
    grid.draw([0, 1], 44).rows.map((row) =>
      row
        .map(({ text }) => text)
        .join("")
        .trimEnd(),
    );
  expect(texts().slice(2)).toEqual([`     7  ${"x".repeat(35)}…`, "    12  NULL"]);
  expect(grid.draw([], 44).position).toBe("columns 1–2 of 3");
  grid.scroll(1);
  expect(texts()[3]).toMatch(/^NULL +a\\nb$/);
  const [, , first = [], second = []] = grid.draw([0, 1], 44).rows;
  expect([first, second].map((row) => row.find(({ text }) => text === "NULL")?.tone)).toEqual([undefined, "quiet"]);
  grid.scroll(1);
  expect(grid.draw([], 44).position).toBe("columns 2–3 of 3");
});

test("the prompt edits in the middle, completes, and recalls without losing the draft", () => {
  const lines: string[] = [];
  const prompt = new Prompt(
    (line) => lines.push(line),
    () => ["silver.claims", "silver.clients", "gold.totals"],
  );
  const type = (...keys: string[]) => {
    for (const key of keys) prompt.type(key);
    return prompt.before + prompt.after;
  };
  prompt.open();
  expect(type(..."from S", "tab")).toBe("from silver.cl");
  expect(prompt.choices).toEqual(["silver.claims", "silver.clients"]);
  type("a", "tab", "home", ..."x😀", "backspace", "ctrl-w", ..."select 1 ", "enter");
  expect(lines).toEqual(["select 1 from silver.claims"]);
  prompt.open("draft");
  expect([type("up", "up"), type("down")]).toEqual([lines[0], "draft"]);
  type("escape");
  expect([prompt.isOpen, lines.length]).toEqual([false, 1]);
});

test.each(["./data/go", "'./data/go", '"./data/go'])("Tab completes the path %s, with its quotes", (typed) => {
  const prompt = new Prompt(
    () => {},
    () => ["'./data/gold'", "'./data/silver'"],
  );
  prompt.open(`from ${typed}`);
  prompt.type("tab");
  expect(prompt.before).toBe("from './data/gold'");
});
