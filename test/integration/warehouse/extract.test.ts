import { randomBytes } from "node:crypto";
import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { DuckDb } from "../../../src/datasets/query/duckdb.js";
import { sqlString } from "../../../src/datasets/sql-text.js";
import { postgresPool } from "../../../src/lab/clients.js";
import { labCli, sharedLab } from "../../support/lab.js";
import { logsWith } from "../../support/search-logs.js";
import { tempDir } from "../../support/temp.js";

const lab = await sharedLab();
const name = `extract_${randomBytes(4).toString("hex")}`;
const password = `pw${randomBytes(8).toString("hex")}`;
const server = postgresPool(lab.endpoints.postgres);
const url = new URL(name, lab.endpoints.postgres.url);
const owner = postgresPool({ url: url.href });
const folder = join(tempDir(), "my extract");
const env = { WAREHOUSE_URL: `postgres://${name}@${url.host}/${name}`, WAREHOUSE_PASSWORD: password };
let first: Awaited<ReturnType<typeof labCli>>;

beforeAll(async () => {
  await server.query(`create role ${name} login password '${password}'`);
  await server.query(`create database ${name}`);
  await owner.query(`
    create extension pg_stat_statements;
    create schema "Sales"; create schema hidden;
    create table "Sales"."Order Lines" (id int, "Net" numeric); create table totals (net numeric);
    create table hidden.notes (id int);
    create materialized view "Sales".summary as select sum("Net") as net from "Sales"."Order Lines", hidden.notes;
    create function total() returns numeric language sql return (select net from "Sales".summary);
    create procedure refill() language sql as 'insert into totals select total()';
    grant usage on schema "Sales" to ${name}; grant all on totals, "Sales".summary to ${name};
    set role ${name};
    insert into totals select net from "Sales".summary;
    delete from totals;
    select net as ${"n".repeat(50)} ${", net".repeat(900)} from totals;
    reset role`);
  first = await labCli(["extract", folder, "--exclude-schema", "HIDDEN", "--json"], { env });
});

afterAll(async () => {
  await owner.end();
  await server.query(`drop database if exists ${name} with (force)`);
  await server.query(`drop role if exists ${name}`);
  await server.end();
});

async function query(sql: string) {
  const duckDb = await DuckDb.open();
  const located = sql.replace(/@(\w+)/g, (_, part) => sqlString(join(folder, `${part}.parquet/*.parquet`)));
  return duckDb.query(located).finally(() => duckDb.close());
}

test("writes four single-part folders with the documented columns", async () => {
  expect(first.exitCode, String(first.stderr)).toBe(0);
  const columns = {
    definitions: ["object_id", "definition"],
    dependencies: ["referencing_object_id", "referenced_object_id"],
    objects: ["object_id", "schema_name", "object_name", "object_type", "create_date", "modify_date"],
    query_logs: ["command_text"],
  };
  expect(readdirSync(folder)).toEqual(Object.keys(columns).map((part) => `${part}.parquet`));
  for (const [part, names] of Object.entries(columns)) {
    expect(readdirSync(join(folder, `${part}.parquet`)).filter((file) => file.startsWith("part-"))).toHaveLength(1);
    expect((await query(`from @${part}`)).columns.map((column) => column.name)).toEqual(names);
  }
});

test("lists the objects, without the excluded schema's and the extension's", async () => {
  expect((await query("select schema_name, object_name, object_type from @objects order by all")).rows).toEqual([
    ["Sales", "Order Lines", "Table"],
    ["Sales", "summary", "View"],
    ["public", "refill", "Stored Procedure"],
    ["public", "total", "Function"],
    ["public", "totals", "Table"],
  ]);
});

test("logs the wanted statements that the user may see, cut at 4,000 characters, and warns of the rest", async () => {
  const texts = (await query("from @query_logs")).rows.map(String);
  expect(texts).toContain('insert into totals select net from "Sales".summary');
  expect(texts.filter((text) => !/^\s*(select|insert)/i.test(text))).toEqual([]);
  expect(Math.max(...texts.map((text) => text.length))).toBe(4000);
  expect(first.stderr).toContain("pg_read_all_stats");
});

test("its import names the database that it came from, and tells how each edge is known", async () => {
  const imported = await labCli(["lineage", "import", folder, "--json"]);
  expect(JSON.parse(String(imported.stdout))).toMatchObject({ dialect: "postgres", untraced: [] });
  const { edges } = JSON.parse(String((await labCli(["lineage", "show", "--json"])).stdout));
  const own = edges.flatMap(
    ({ from, to, knownBy, columns }: Record<string, string> & { columns: { from: string }[] }) =>
      from?.startsWith(`postgres:${name}.`)
        ? `${from} ${to} ${knownBy} ${columns[0]?.from}`.replaceAll(`postgres:${name}.`, "")
        : [],
  );
  expect(own.sort()).toEqual([
    "hidden.notes sales.summary parsed-definition undefined",
    "public.total public.totals parsed-definition result",
    "sales.order lines sales.summary catalog-dependency Net",
    "sales.summary public.total parsed-definition net",
    "sales.summary public.totals query-log net",
  ]);
});

test("a wrong password or schema is named, and the earlier extract stays", async () => {
  const denied = await labCli(["extract", folder], { env: { ...env, WAREHOUSE_PASSWORD: `${password}x` } });
  expect(denied).toMatchObject({ exitCode: 3, stderr: expect.stringContaining("password authentication failed") });
  const misspelt = await labCli(["extract", folder, "--schema", "sails"], { env });
  expect(misspelt).toMatchObject({ exitCode: 2, stderr: expect.stringContaining("no schema sails") });
  expect(readdirSync(folder)).toHaveLength(4);
});

test("without permission for the log it warns and goes on, and no old log is left", async () => {
  await owner.query("revoke all on pg_stat_statements from public");
  const result = await labCli(["extract", folder, "--schema", "sales", "--json"], { env });
  expect(result.stderr).toMatch(/query log was left out.*permission denied/);
  expect(JSON.parse(String(result.stdout)).rows).toEqual({ objects: 2, dependencies: 1, definitions: 2 });
  expect(existsSync(join(folder, "query_logs.parquet"))).toBe(false);
});

test("the password is in none of the lab's logs, and not in Spark's compressed event log", async () => {
  expect(await logsWith(lab, `${url.host}/${name}`)).toContain(".zstd");
  expect(await logsWith(lab, password)).toBe("");
});
