import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { beforeAll, expect, it } from "vitest";
import { packagePath } from "../../../src/base/package-root.js";
import { describeScenarios, findScenarioFiles } from "../../../src/scenario/find.js";
import type { ReadOptions } from "../../../src/traffic/files/options.js";
import { devPython } from "../../support/python.js";
import { tempDir } from "../../support/temp.js";
import { read } from "./read.js";

const folder = tempDir();
const sample = (name: string) => readFileSync(join(folder, name));
beforeAll(
  async () => void (await execa(devPython(), [packagePath("test/unit/files/write_samples.py"), folder])),
  60_000,
);

const ORDER =
  '{"id":9223372036854775807,"total":12345678901234567890.10,"at":"1969-12-31T23:59:59.123456Z","day":"2026-03-01",' +
  '"weight":0.1,"raw":"/wA=","lines":[{"sku":"é"},{"sku":null}]}';

it.each(["orders.parquet", "null.avro", "deflate.avro", "snappy.avro", "zstandard.avro", "bzip2.avro", "xz.avro"])(
  "reads %s with every digit",
  async (name) => {
    const { values } = await read(sample(name));
    expect([values.length, ...new Set(values)]).toEqual([3000, ORDER]);
  },
);

it("reads a workbook's cells with their own types, and says what it left out", async () => {
  const { values, notes } = await read(sample("orders.xlsx"));
  expect(values).toEqual([
    '{"zip":"00501","code":"12","price":1.234,"day":"2026-03-01","at":"2026-03-01T09:30:00","paid":true,"remark":"a & b\\nc"}',
    '{"zip":"10115","code":"x","price":2,"day":null,"at":"07:05:00","paid":false,"remark":null}',
  ]);
  expect(notes).toMatch(/only the sheet "Orders".*took line 3.*row 6: left out/s);
});

it.each<[string, () => Buffer, ReadOptions?]>([
  ["row 2: the formula in A2 has no saved result", () => sample("orders.xlsx"), { sheet: "Sums" }],
  ['no sheet called "May"', () => sample("orders.xlsx"), { sheet: "May" }],
  ["in the Parquet format, but cannot be read", () => sample("orders.parquet").subarray(0, -9)],
  ["unpacks to more than the limit", () => sample("huge.parquet")],
  ['row 1: the record has no field "nr"', () => sample("orders.parquet"), { key: "nr" }],
  ["cut short or damaged", () => sample("deflate.avro").subarray(0, -20)],
  ["compressed with lz4, which", () => sample("lz4.avro")],
])("refuses a file: %s", async (message, content, options) => {
  await expect(read(content(), options)).rejects.toMatchObject({
    exitCode: 2,
    message: expect.stringContaining(message),
  });
});

it("finds and describes a scenario that is saved as UTF-16", async () => {
  const project = tempDir();
  const text = "\uFEFFname: rückblick\ndescription: Counts\ndatasets: {}\nsteps: []\n";
  writeFileSync(join(project, "checks.yaml"), Buffer.from(text, "utf16le"));
  expect(await describeScenarios(await findScenarioFiles(project))).toMatchObject([
    { name: "rückblick", description: "Counts" },
  ]);
});
