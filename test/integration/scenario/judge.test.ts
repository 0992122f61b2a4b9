// LAB_TEST_SEED and LAB_TEST_ROUNDS give other and more tables.

import { randomBytes } from "node:crypto";
import { mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { describeError } from "../../../src/base/errors.js";
import { packagePath } from "../../../src/base/package-root.js";
import { LakeReader } from "../../../src/datasets/query/lake-reader.js";
import { queryLake } from "../../../src/datasets/query/query-lake.js";
import { judgeColumns } from "../../../src/scenario/expect/schema/check.js";
import { judgeRows } from "../../../src/scenario/expect/sql/rows.js";
import { withDatabase } from "../../../src/services/postgres/with-database.js";
import { labCli, sharedLab } from "../../support/lab.js";
import { tempDir } from "../../support/temp.js";

const { LAB_TEST_SEED = "1", LAB_TEST_ROUNDS = "1" } = process.env;
const lab = await sharedLab();
const id = `judge_${randomBytes(4).toString("hex")}`;

test("the judge reads the values and types that Spark reads, in every format", async () => {
  const args = [LAB_TEST_SEED, LAB_TEST_ROUNDS, `s3a://raw-data-bucket/${id}`, id];
  const { stdout, stderr, exitCode } = await labCli([
    "submit",
    "--warm",
    packagePath("test/fixtures/judge/write_random.py"),
    ...args,
  ]);
  expect(exitCode, `${stderr}`).toBe(0);
  const tables = [...`${stdout}`.matchAll(/^table (\S+)/gm)].map(([, text]) =>
    JSON.parse(Buffer.from(text!, "base64").toString()),
  );
  expect(tables).toHaveLength(5 * Number(LAB_TEST_ROUNDS) + 8);
  for (const { what, kind, location, rows, types } of tables) {
    const reader = await LakeReader.open(lab, { datasets: [{ name: "t", kind, location, run: null }] });
    const result = await reader
      .query("from t")
      .catch(describeError)
      .finally(() => reader.close());
    expect.soft(typeof result === "string" ? result : judgeRows(result, rows).evidence, what).toBeUndefined();
    if (typeof result === "string") continue;
    expect.soft(judgeColumns(result.columns, { columns: types, exactly: true }).evidence, what).toBeUndefined();
  }
});

test("lab publish reads what Spark wrote with LZ4, and its last years exactly", async () => {
  const cwd = tempDir();
  const columns = `timestamp_micros(9089380393200000001) as at, parse_json('{"a": 1.10}') as v, repeat('x', 300000) as s`;
  const script = `from pyspark.sql import SparkSession
SparkSession.builder.getOrCreate().sql("""select ${columns}""").write.parquet("${cwd}/rows", compression="lz4")`;
  writeFileSync(join(cwd, "write.py"), script);
  expect(await labCli(["submit", "--warm", "write.py"], { cwd })).toMatchObject({ exitCode: 0 });
  const file = readdirSync(join(cwd, "rows")).find((name) => name.endsWith(".parquet"));
  const { stdout } = await labCli(["publish", "any", `rows/${file}`, "--stdout"], { cwd });
  expect(stdout).toBe(`{"at":"+290000-12-30T23:00:00.000001","v":{"a":1.10},"s":"${"x".repeat(300_000)}"}`);
});

test("Postgres's numerics keep every digit, in any database, and NaN is an error", async () => {
  await withDatabase(lab.endpoints, (database) => database.query(`create database ${id}`));
  await withDatabase({ postgres: { url: new URL(id, lab.endpoints.postgres.url).href } }, (database) =>
    database.query(`create table sums as select 0.1 + 1e-30 as n, array[1e20 + 0.5] as list;
      create table odd as select 'NaN'::numeric(10, 2) as n`),
  );
  const { rows } = await queryLake(lab, `from ${id}.public.sums`);
  expect(rows).toEqual([["0.100000000000000000000000000001", ["100000000000000000000.5"]]]);
  await expect(queryLake(lab, `from ${id}.public.odd`)).rejects.toMatchObject({
    code: "unreadable-table",
    message: expect.stringContaining("holds NaN"),
  });
});

test("a local folder is read as Spark would, and what cannot be read is not called unwritten", async () => {
  const read = async (files: Record<string, string>, reading = {}) => {
    const location = tempDir();
    for (const [path, text] of Object.entries(files)) {
      mkdirSync(dirname(join(location, path)), { recursive: true });
      writeFileSync(join(location, path), text.replace("$ROOT", location));
    }
    const reader = await LakeReader.open(lab, {
      datasets: [{ name: "t", kind: "files", location, run: null, reading }],
    });
    return reader
      .query("from t order by all")
      .then(
        ({ rows }) => rows,
        ({ code }) => code,
      )
      .finally(() => reader.close());
  };
  const [one, two] = ['{"n":1}', '{"n":2}'];
  expect(await read({ "k=01/a.json": one, "_temporary/0/k=2/b.json": two })).toEqual([[1, 1]]);
  expect(
    await read({ "a.json": one, "b.json": two, "_spark_metadata/0": 'v1\n{"path":"file://$ROOT/b.json"}' }),
  ).toEqual([[2]]);
  expect(await read({ "_temporary/a.json": one })).toBe("missing-table");
  expect(await read({ "a.orc": "ORC" })).toBe("unreadable-table");
  expect(await read({ "a.csv": "name\nada\n" })).toBe("unknown-header");
  expect(await read({ "a.csv": "name\nada\n" }, { header: true })).toEqual([["ada"]]);
});
