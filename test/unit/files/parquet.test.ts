import { readFileSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { beforeAll, expect, it, onTestFinished } from "vitest";
import { packagePath } from "../../../src/base/package-root.js";
import { repackParquet } from "../../../src/datasets/files/parquet/repack.js";
import { withChanges } from "../../../src/datasets/files/parquet/thrift.js";
import { decodedInTime } from "../../../src/datasets/files/parquet/time-limit.js";
import { DuckDb } from "../../../src/datasets/query/duckdb.js";
import { sqlFile } from "../../../src/datasets/sql-text.js";
import { variantJson } from "../../../src/traffic/files/parquet/variant.js";
import { devPython } from "../../support/python.js";
import { tempDir } from "../../support/temp.js";
import { openReader } from "../scenario/duckdb-alone.js";
import { read } from "./read.js";

const folder = tempDir();
const pathOf = (name: string) => join(folder, `${name}.parquet`);
const valuesIn = async (name: string) => (await read(readFileSync(pathOf(name)))).values;
beforeAll(
  async () => void (await execa(devPython(), [packagePath("test/unit/files/write_parquet.py"), folder])),
  120_000,
);

const WAYS = ["none", "snappy", "gzip", "brotli", "zstd", "lz4", "split", "split-v2", "v2"];
const ROWS = Array.from({ length: 3000 }, (_, n) => {
  const price = n % 3 ? (n / 100).toFixed(2) : null;
  const lists = n % 5 ? `[[${[0, 1].slice(0, n % 3)}],null]` : null;
  return `{"id":${n},"price":${price},"lists":${lists},"tags":{${[`"b":${n}`, '"a":null'].slice(0, n % 3)}}}`;
});

async function openDuckDb(): Promise<DuckDb> {
  const duckdb = await DuckDb.open({ tempFolder: folder });
  onTestFinished(() => duckdb.close());
  return duckdb;
}

it.each(WAYS)("reads rows that are stored as %s", async (way) => {
  expect(await valuesIn(way)).toEqual(ROWS);
});

it.each(WAYS)("repacks %s so that DuckDB reads the same rows", async (way) => {
  const duckdb = await openDuckDb();
  const rowsIn = (name: string) => duckdb.query(`from read_parquet(${sqlFile(pathOf(name))})`);
  await repackParquet(pathOf(way), pathOf(`${way}-copy`));
  expect(await rowsIn(`${way}-copy`)).toEqual(await rowsIn("none"));
});

it("keeps every digit of times and numbers that DuckDB rounds", async () => {
  expect(await valuesIn("odd")).toEqual([
    '{"last":"+294247-01-10T04:00:54.775807Z","millis":"+36536598-01-28T21:54:06.976000",' +
      '"nanos":"1970-01-01T00:00:00.000000001Z","day":"-000221-09-04","time":"00:00:01.000000001",' +
      `"wide":${"1".repeat(50)}.25,"unsigned":18446744073709551615,"keys":{"2":"b","1":"a"}}`,
  ]);
});

it.each(["'odd.parquet'", "read_parquet(['none.parquet', 'od?.parquet'])"])(
  "refuses a query of %s, whose decimals DuckDB would change",
  async (source) => {
    const reader = await openReader({ folder });
    await expect(reader.query(`select wide from ${source}`)).rejects.toThrow("column wide has more than the 38 digits");
    expect((await reader.query("select count(*) from 'none.parquet'")).rows).toEqual([[3000]]);
  },
);

it("reads a variant as JSON, also where some of its members are in columns", async () => {
  const variants = ["{a: 1, b: [1.50, 2]}", "{a: 2, c: {d: 'é'}}", "{a: 'x'}", "12345678901234567890.5"];
  const rows = variants.map((value) => `((${value})::variant)`);
  const file = sqlFile(pathOf("variant"));
  await (await openDuckDb()).query(
    `copy (from (values ${rows}) as t(v)) to ${file} (shredding {v: 'struct(a integer)'})`,
  );
  expect(await valuesIn("variant")).toEqual([
    '{"v":{"a":1,"b":[1.50,2.00]}}',
    '{"v":{"a":2,"c":{"d":"é"}}}',
    '{"v":{"a":"x"}}',
    '{"v":12345678901234567890.5}',
  ]);
});

it("stops at a variant whose parts overlap without end", () => {
  // Each list has two items at the offset 0, which are both the next list.
  const lists = Buffer.from([...Array(60).fill([3, 2, 0, 0, 0]).flat(), 0]);
  expect(() => variantJson(lists, Buffer.from([1, 0, 0]))).toThrow("larger than the limit");
});

it("goes by the row groups where the footer counts no rows", async () => {
  const file = readFileSync(pathOf("none"));
  const start = file.length - 8 - file.readUInt32LE(file.length - 8);
  const footer = withChanges(file.subarray(start), { 3: 0 });
  const tail = Buffer.from("....PAR1");
  tail.writeUInt32LE(footer.length);
  expect((await read(Buffer.concat([file.subarray(0, start), footer, tail]))).values).toEqual(ROWS);
});

it.each([
  ["long-text", "row 1 or a later one: the record is larger than the limit"],
  ["second-row", "row 2: the record is larger than the limit"],
  ["long-list", "row 1: the record is larger than the limit"],
  ["large-page", "a page unpacks to more than the limit of 64 MiB"],
])("refuses %s before it has made the record", async (name, message) => {
  await expect(valuesIn(name)).rejects.toMatchObject({ exitCode: 2, message: expect.stringContaining(message) });
});

it("stops a decoder that never ends", () => {
  const header = { type: "DATA_PAGE", uncompressed_page_size: 9, compressed_page_size: 9 } as const;
  const endless = () => {
    for (;;);
  };
  expect(() => decodedInTime(header, endless, 50)).toThrow("so it is damaged");
});
