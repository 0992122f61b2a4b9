import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { beforeAll, expect, it } from "vitest";
import { packagePath } from "../../../src/base/package-root.js";
import { openRecords } from "../../../src/traffic/files/open.js";
import { labCli } from "../../support/lab.js";
import { devPython } from "../../support/python.js";
import { collect } from "../../support/simulated.js";
import { tempDir } from "../../support/temp.js";

const cwd = tempDir();
beforeAll(
  async () => void (await execa(devPython(), [packagePath("test/unit/files/write_oversized.py"), cwd])),
  120_000,
);

it.each([
  ["lists.avro", "record 1: the record is larger than the limit"],
  ["doubling.avro", "record 1: the record is larger than the limit"],
  ["records.avro", "unpacks to more than the limit"],
  ["cell.xlsx", "a text in it is larger than a record's limit"],
  ["row.xlsx", "row 2: the record is larger than the limit"],
  ["rows.xlsx", "unpacks to more than the limit"],
  ["far.xlsx", "unpacks to more than the limit"],
  ["deep.xlsx", "nested deeper than the limit"],
])("refuses %s within a small heap", async (file, message) => {
  const env = { NODE_OPTIONS: "--max-old-space-size=200" };
  const { exitCode, stderr } = await labCli(["publish", "orders", file, "--stdout"], { cwd, env });
  expect([exitCode, stderr]).toEqual([2, expect.stringContaining(message)]);
});

it("gives short rows under a wide header in small batches, and numbers repeated names", async () => {
  writeFileSync(join(cwd, "wide.csv"), `${Array(20_000).fill("a")}\n${"1,2\n".repeat(20)}`);
  const batches = await collect((await openRecords(join(cwd, "wide.csv"))).batches());
  expect(batches.at(-1)?.value).toMatch(/^\{"a":1,"a_2":2,.*"a_20000":null\}$/);
  for await (const batch of (await openRecords(join(cwd, "wide.csv"))).batches()) expect(batch.length).toBeLessThan(5);
});
