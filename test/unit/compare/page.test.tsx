import { mkdirSync, readFileSync, rmSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import type { ReactNode } from "react";
import { renderToStaticMarkup } from "react-dom/server";
import { expect, test } from "vitest";
import type { Comparison } from "../../../src/compare/compare.js";
import { diffPageOf } from "../../../src/compare/page/build.js";
import { ChangedCell } from "../../../src/compare/page/changed-cell.js";
import { codeChanges } from "../../../src/compare/page/code-changes.js";
import { DatasetView } from "../../../src/compare/page/dataset-view.js";
import { DiffView } from "../../../src/compare/page/diff-view.js";
import type { TableDiff } from "../../../src/compare/tables.js";
import { tempDir } from "../../support/temp.js";
import { edge, graphFrom } from "../lineage/sample-events.js";

const NO_CODE = { files: [], notes: [] };
const textOf = (node: ReactNode) =>
  renderToStaticMarkup(node)
    .replace(/<\/t[dh]>/g, "|")
    .replace(/<mark>(.*?)<\/mark>/g, "[$1]")
    .replace(/<.*?>/g, "");

function table(name: string, more: Partial<TableDiff> = {}): TableDiff {
  const [counts, schema] = [
    { added: 0, removed: 0, changed: 0 },
    { added: [], removed: [], retyped: [] },
  ];
  const examples = { added: [], removed: [] };
  return {
    name,
    ...counts,
    columns: [],
    schema,
    key: ["id"],
    setAside: [],
    examples,
    examplesCut: false,
    totals: [],
    ...more,
  };
}

function comparisonOf(more: Partial<Comparison>): Comparison {
  const run = { run: "7f3a", verdict: "pass", folder: "" } as const;
  const lists = { datasets: [], lineage: [], downstream: [], undecided: [], notes: [] };
  return { same: false, revision: "main", scenario: "make", ...lists, runs: { before: run, after: run }, ...more };
}

test("the picture marks the outputs that differ, and calls none unchanged that was not compared", () => {
  const outputs = ["file:/work/out/wide", "s3://lake/totals", "postgres:main_db.public.sums", "mysql://h/far"];
  const graph = graphFrom(outputs.map((to) => edge("file:/work/orders.csv", to)));
  const datasets = [
    table("./out/wide", { added: 1 }),
    table("s3://lake/totals"),
    table("postgres:public.sums", { changed: 1 }),
  ];
  const page = diffPageOf(comparisonOf({ command: "make", datasets }), graph, NO_CODE, "/work");
  expect(Object.fromEntries(page.flow.datasets.map(({ name, state }) => [name, state]))).toEqual({
    "./orders.csv": "input",
    "./out/wide": "changed",
    "s3://lake/totals": "unchanged",
    "postgres:public.sums": "changed",
    "mysql://h/far": "not compared",
  });
  expect(renderToStaticMarkup(<DiffView diff={page} />).match(/step bad/g)).toHaveLength(2);
});

test("a diff that could not be made is never shown as the same", () => {
  const page = diffPageOf(comparisonOf({ undecided: ["The job failed."] }), graphFrom([]), NO_CODE, "/work");
  expect(textOf(<DiffView diff={page} />)).toMatch(/^! undecided.*Not comparedThe job failed/);
});

test("a cell is called the same only where its column's examples are complete", () => {
  const column = (name: string, changed: number, key: string) => ({
    name,
    changed,
    examples: [{ key, before: 1, after: 2 }],
  });
  const diff = table("t", { changed: 9, columns: [column("a", 1, "id 1"), column("b", 8, "id 2")] });
  const text = textOf(<DatasetView diff={diff} />);
  expect(text).toContain("2 of 9 rows");
  expect(text).toContain("id 1|[1] → [2]|not sampled|id 2|same|[1] → [2]|");
});

test.each([
  ["1.50", "1.51", "1.5[0] → 1.5[1]"],
  ["aa", "aaa", "aa[] → aa[a]"],
  [null, "", "null → empty"],
  [`${"x".repeat(900)}1`, `${"x".repeat(900)}2`, `…${"x".repeat(40)}[1] → …${"x".repeat(40)}[2]`],
])("a changed cell marks the part that differs (%#)", (before, after, shown) => {
  expect(textOf(<ChangedCell before={before} after={after} />)).toBe(shown);
});

test("the code's changes come with their lines and without data, and git's index is left alone", async () => {
  const root = tempDir();
  const write = (files: Record<string, string>) => {
    for (const [file, text] of Object.entries(files)) writeFileSync(join(root, file), text);
  };
  const lines = Array.from({ length: 30 }, (_, n) => `-- ${n + 1}\n`).join("");
  mkdirSync(join(root, "shop"));
  write({ "shop/é b.sql": lines, "gone.py": "old\n", "rows.csv": "1\n", "same.py": "same\n" });
  for (const args of [["init"], ["add", "."], ["commit", "-m", "First"]])
    await execa("git", ["-c", "user.name=test", "-c", "user.email=test@example.com", ...args], { cwd: root });
  write({ "shop/é b.sql": lines.replace("-- 2\n", "").replace("-- 20", "twenty"), "rows.csv": "2\n", "new.py": "" });
  rmSync(join(root, "gone.py"));
  utimesSync(join(root, "same.py"), 1, 1);
  const index = readFileSync(join(root, ".git/index"));

  const { files, notes } = await codeChanges("HEAD", join(root, "shop"), (text) => text);
  const changes = files.flatMap(({ file, lines }) =>
    lines.flatMap(({ change, number, text }) => (change ? `${file}:${number} ${change} ${text}` : [])),
  );
  expect(changes).toEqual([
    "shop/é b.sql:2 removed -- 2",
    "shop/é b.sql:20 removed -- 20",
    "shop/é b.sql:19 added twenty",
    "gone.py:1 removed old",
  ]);
  expect(notes).toEqual(["Not shown, since git does not track them: new.py."]);
  expect(readFileSync(join(root, ".git/index"))).toEqual(index);

  write({ "same.py": "more\n".repeat(700) });
  expect((await codeChanges("HEAD", root, (text) => text)).notes[0]).toMatch(
    /^\d+ more lines of the changes, not shown/,
  );
});
