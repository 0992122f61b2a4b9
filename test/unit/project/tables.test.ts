import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { clockOf } from "../../../src/lab/settings/tables.js";
import { adviceOn } from "../../../src/project/advice.js";
import { sparkColumns } from "../../../src/tables/column-types.js";
import { tablesOfProject } from "../../../src/tables/project-tables.js";
import { type StagedRows, stageRows, tryParquet } from "../../../src/tables/rows.js";
import { projectFolder } from "../../support/project-folder.js";

const tablesOf = (lines: string) => tablesOfProject(projectFolder({ "lab.yaml": `tables:\n  ${lines}` }));

it("reads both forms of a table, with files beside lab.yaml", async () => {
  const [short, long] = await tablesOf('a.b: x.csv\n  s3://lake/in/: { columns: "id int", key: [id] }');
  expect(short).toMatchObject({ name: "a.b", file: join(short?.folder ?? "", "x.csv") });
  expect(long).toMatchObject({ name: "s3://lake/in/", columns: "id int", key: ["id"], file: undefined });
});

it.each([
  ["a.b.c.d: x.csv", "must be a name such as"],
  ["./../up/: x.csv", "must be a name such as"],
  ["s3://b/in/: x.csv", 'has the bucket "b", but S3 takes only 3 to 63'],
  ["s3://lake/*/: x.csv", "must be a name such as"],
  ["a: { key: [id] }", "needs a file or columns"],
  ["a: { file: x.csv, format: xml }", "parquet"],
])("refuses %s", (line, problem) => expect(tablesOf(line)).rejects.toThrow(problem));

it("takes a clock in several spellings, and no day that does not exist", () => {
  for (const given of ["2026-04-01", "2026-04-01 00:00", "2026-04-01T02:00:00+02:00", "2026-04-01T00:00:00Z"])
    expect(clockOf(given)).toBe("2026-04-01T00:00:00Z");
  for (const given of ["2026-02-30", "yesterday", ""]) expect(() => clockOf(given)).toThrow("must be a date");
});

async function staged(name: string, content: string, columns?: string) {
  const folder = projectFolder({ [name]: content });
  return (await stageRows(join(folder, name), join(folder, "rows"), { columns })) as StagedRows;
}

it("keeps the text of a column that is declared as text", async () => {
  const { lines } = await staged(
    "a.csv",
    'Fee,Due Sum,paid,note\n$1.50,"1,200",$2.50,\n',
    "fee string, `due sum` varchar(9), paid double, note string",
  );
  expect(JSON.parse(readFileSync(lines, "utf8"))).toEqual({
    Fee: "$1.50",
    "Due Sum": "1,200",
    paid: "2.50",
    note: null,
  });
});

it("gives each column a type that changes no value", async () => {
  const csv = await staged(
    "a.csv",
    "id,zip,amount,huge,day,odd\n1,007,1,99999999999999999999,2026-01-02,2026-02-30\n2,12,0.125,1,,2026-01-01\n",
  );
  expect(sparkColumns(csv.fields).replaceAll("`", "")).toBe(
    "id bigint, zip string, amount decimal(18,3), huge decimal(20,0), day date, odd string",
  );
  expect(await tryParquet(csv, `${csv.lines}.parquet`)).toBe(true);
  expect(existsSync(`${csv.lines}.parquet`)).toBe(true);

  const json = await staged("a.jsonl", '{"a": {"b": []}, "c": 1}\n{"a": {"b": [1.5], "d": true}, "c": "x"}\n');
  expect(sparkColumns(json.fields).replaceAll("`", "")).toBe("a struct<b array<decimal(18,1)>, d boolean>, c string");
  expect(await tryParquet(json, `${json.lines}.parquet`)).toBe(false);
});

it.each([
  ["TABLE_OR_VIEW_NOT_FOUND", "`spark_catalog`.`sales`.`orders`", "sales.orders: fixtures/orders.csv"],
  ["PATH_NOT_FOUND", "s3a://lake/in/orders.json", "s3://lake/in/orders.json: fixtures/orders.json"],
  ["PATH_NOT_FOUND", "s3a://lake/in/*.csv", "s3://lake/in/: fixtures/in.csv"],
  ["PATH_NOT_FOUND", "file:ROOT/data/raw", "./data/raw/: { file: fixtures/raw.csv, format: parquet }"],
  ["DELTA_PATH_DOES_NOT_EXIST", "s3a://lake/t", "s3://lake/t/: { file: fixtures/t.csv, format: delta }"],
])("gives a line that lab.yaml takes for %s of %s", async (errorClass, subject, line) => {
  const root = projectFolder({});
  const named = subject.replace("ROOT", root);
  expect(adviceOn({ errorClass, message: "In other words.", parameters: { named } }, root)).toContain(line);
  const output = `AnalysisException: [${errorClass}] No ${named}. SQLSTATE: 42K03`;
  expect(adviceOn({ errorClass: "AnalysisException", message: output }, root)).toContain(line);
  expect(await tablesOf(line)).toHaveLength(1);
});

it("gives no line for another error that names a table", () => {
  expect(adviceOn({ errorClass: "TABLE_OR_VIEW_ALREADY_EXISTS", message: "`a`.`b`" })).toBeUndefined();
});
