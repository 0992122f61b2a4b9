import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { join } from "node:path";
import { afterAll, describe, expect, test } from "vitest";
import { NotWritten } from "../../../src/datasets/query/query-error.js";
import { tempDir } from "../../support/temp.js";
import { openReader } from "./duckdb-alone.js";

test("keeps every digit, gives times in UTC, and shows text blobs as text", async () => {
  const { rows } = await (await openReader()).query(
    "select 9007199254740993, 5::bigint, 1.10, 0.1::float, '2026-01-01 01:00:00+01'::timestamptz, encode('é'), '\\xFF'::blob",
  );
  expect(rows).toEqual([["9007199254740993", 5, "1.10", 0.1, "2026-01-01T00:00:00Z", "é", "\\xFF"]]);
});

test("reads a relation only when a query needs it, and suggests a misspelt one", async () => {
  const broken = { name: "id", select: () => Promise.reject(new NotWritten("id")) };
  const reader = await openReader({
    relations: [{ name: 'my "orders', select: async () => "select 1 as id" }, broken],
  });
  expect((await reader.query('select id from "my ""orders"')).rows).toEqual([[1]]);
  await expect(reader.query("from id")).rejects.toMatchObject({ code: "missing-table" });
  await expect(reader.query("from idd")).rejects.toMatchObject({ exitCode: 2, hint: 'Did you mean "id"?' });
  await expect(reader.query("selec 1")).rejects.toMatchObject({ code: "bad-query", exitCode: 2 });
});

test("finds files from the scenario's folder", async () => {
  const folder = tempDir("it's here ");
  writeFileSync(join(folder, "a.csv"), "n\n4\n");
  expect((await (await openReader({ folder })).query("from 'a.csv'")).rows).toEqual([[4]]);
});

test("says when rows were left out, and reports an error that comes after many rows", async () => {
  const reader = await openReader();
  expect(await reader.query("from range(5000)", { limit: 2 })).toMatchObject({ rows: [[0], [1]], truncated: true });
  await expect(reader.query("select if(range = 300000, error('late'), 1) from range(400000)")).rejects.toThrow("late");
});

test("takes more memory than its limit rather than give up", async () => {
  const { rows } = await (await openReader({ memoryMb: 8 })).query("select len(list(range)) from range(2000000)");
  expect(rows).toEqual([[2_000_000]]);
});

test("stops a query when asked to", async () => {
  const endless = (await openReader()).query("select max(hash(range)) from range(1e15::bigint)", {
    signal: AbortSignal.timeout(300),
  });
  await expect(endless).rejects.toMatchObject({ name: "TimeoutError" });
});

describe("the network", async () => {
  const requests: unknown[] = [];
  const server = createServer((request, response) => {
    requests.push(request.url);
    response.writeHead(404).end();
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  afterAll(() => void server.close());
  const host = `127.0.0.1:${(server.address() as AddressInfo).port}`;
  const reader = await openReader({}, `http://${host}`);
  await reader.session((_, connectors) => connectors.delta());

  test.each([
    [`from 'http://HOST/a.csv'`, "only the lab's own tables"],
    [`from read_parquet(['http://HOST/a.parquet'])`, "only the lab's own tables"],
    [`from delta_scan('http://HOST/table')`, "only the lab's own tables"],
    [`from read_csv('http:' || '//HOST/a.csv')`, "disabled"],
    [`install spatial from 'http://HOST'`, "installs-no-extensions|/dev/null"],
    [`set custom_extension_repository = 'http://HOST'; from read_xlsx('a.xlsx')`, "excel"],
  ])("is not reached by %s", async (sql, words) => {
    await expect(reader.query(sql.replace("HOST", host))).rejects.toThrow(new RegExp(words));
    expect(requests).toEqual([]);
  });

  test("an address is still fine as a value", async () => {
    expect((await reader.query(`select count(*) from unnest(['http://${host}/'])`)).rows).toEqual([[1]]);
  });
});

test("reads JSON's whole numbers beyond 64 bits exactly, as Spark does", async () => {
  const folder = tempDir();
  writeFileSync(join(folder, "a.json"), '{"id":12345678901234567890123,"rate":1.0}\n{"id":4,"rate":2}\n');
  const { rows } = await (await openReader()).query(`select id::varchar, typeof(rate) from '${folder}'`);
  expect(rows).toEqual([
    ["12345678901234567890123", "DOUBLE"],
    ["4", "DOUBLE"],
  ]);
});
