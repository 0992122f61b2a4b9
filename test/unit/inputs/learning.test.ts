import { expect, test } from "vitest";
import { coverageOf } from "../../../src/audit/coverage.js";
import { onGivenOrMadeUpRows } from "../../../src/inputs/given-or-made.js";
import { Learning } from "../../../src/inputs/learning.js";
import type { MadeInputs, MadeReport, MadeTable } from "../../../src/inputs/made-inputs.js";
import { tempDir } from "../../support/temp.js";

const learning = () =>
  new Learning({ seed: 0, samples: [], known: [], made: [], shapes: [], fillsQueries: false, pretendsRows: false }, [
    "through",
    "branch",
  ]);

function table(place: string, columns = "id int", line = "{}"): MadeTable {
  return { place, source: "inferred", isOutput: false, schema: columns, columns, rows: [{ purpose: "through", line }] };
}

const SITE = { file: "job.py", line: 3 };

function report(tables: MadeTable[], more: Partial<MadeReport> = {}): MadeReport {
  return {
    hasNews: true,
    shapes: [],
    tables,
    databases: [],
    catalogs: {},
    unreached: [],
    cutShort: [],
    emptyQueries: [],
    ...more,
  };
}

test("a run that dies early loses nothing that an earlier one has shown", () => {
  const learned = learning();
  learned.add([report([table("a.one"), table("a.two")], { databases: ["gold"] })]);
  expect(learned.add([report([table("a.one", "id int, name string")])])).toEqual({ isNews: true, newInputs: [] });
  expect(learned.made?.tables.map(({ place }) => place)).toEqual(["a.one", "a.two"]);
  expect(learned.made?.databases).toEqual(["gold"]);
});

test("a table holds the rows of each JVM, and the same reports again are no news", () => {
  const learned = learning();
  const reports = () => [report([table("a.one", "id int", "1")]), report([table("a.one", "id int", "2")])];
  expect(learned.add(reports())).toEqual({ isNews: true, newInputs: ["a.one"] });
  expect(learned.add(reports()).isNews).toBe(false);
  expect(learned.made?.tables[0]?.rows.map(({ line }) => line)).toEqual(["1", "2"]);
});

test("a table whose columns never show is an error with the lines to complete", () => {
  const learned = learning();
  learned.add([report([{ ...table("s3://lake/in", ""), format: "csv" }])]);
  expect(() => learned.requireColumns("/project")).toThrow(
    expect.objectContaining({
      code: "unknown-columns",
      hint: expect.stringContaining('s3://lake/in: { columns: "NAME TYPE, …", format: csv }'),
    }),
  );
  learned.add([report([table("s3://lake/in")])]);
  learned.requireColumns("/project");
});

test("a write that no row reaches, a search that was cut short, and rows that the job dies of are listed as not tested", () => {
  const learned = learning();
  learned.add([report([table("a.one")], { unreached: [{}], cutShort: [{}] })]);
  expect(learned.leaveOutHardestRows()).toBe(true);
  const made = { ...(learned.made as MadeInputs), addresses: new Map(), cwd: tempDir() };
  const { untested } = coverageOf([], { traffic: [], outputs: [], hasSample: false, made }, String);
  expect(untested).toEqual([
    expect.stringContaining("found no rows that reach the write"),
    expect.stringContaining("not every repeated key and null was tried"),
    expect.stringContaining("got only rows that pass"),
  ]);
});

test("queries that a job only counts get rows if it has shown no write", () => {
  const fills = (shapes: string[]) => {
    const learned = learning();
    learned.add([report([table("a.one")], { shapes, emptyQueries: [SITE] })]);
    return [learned.fillQueries(), learned.brief.fillsQueries, learned.fillQueries()];
  };
  expect(fills([])).toEqual([true, true, false]);
  expect(fills(["a write"])).toEqual([false, false, false]);
});

test("they also get rows for a write that none reach, and lose them again if the job dies of them", () => {
  const learned = learning();
  learned.add([
    report([table("a.one", "id int", "1")], { shapes: ["a write"], unreached: [{}], emptyQueries: [SITE] }),
  ]);
  expect([learned.unfillQueries(), learned.fillQueries()]).toEqual([false, true]);
  learned.add([report([table("a.one", "id int", "2")])]);
  expect(learned.unfillQueries()).toBe(true);
  expect(learned.made?.tables[0]?.rows).toMatchObject([{ line: "1" }]);
});

test("a table that has shown no column seems to have a row in one more run", () => {
  const learned = learning();
  expect(learned.pretendRows()).toBe(false);
  learned.add([report([table("a.one", "")])]);
  expect([learned.pretendRows(), learned.brief.pretendsRows, learned.pretendRows()]).toEqual([true, true, false]);
});

test("rows are made up only for a job that lacks some", async () => {
  const attempt = (onGivenRows: () => Promise<string>, made?: string) =>
    onGivenOrMadeUpRows(tempDir(), {
      onGivenRows,
      onMadeUpRows: async () => made,
      lacksRows: (result) => result === "empty",
      mayLackInput: (error) => error === "missing",
    });
  expect(await attempt(async () => "full", "made")).toBe("full");
  expect(await attempt(async () => "empty", "made")).toBe("made");
  expect(await attempt(async () => "empty")).toBe("empty");
  expect(await attempt(() => Promise.reject("missing"), "made")).toBe("made");
  await expect(attempt(() => Promise.reject("missing"))).rejects.toBe("missing");
  await expect(attempt(() => Promise.reject("broken"), "made")).rejects.toBe("broken");
});
