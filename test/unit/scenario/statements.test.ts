import { expect, test } from "vitest";
import { openReader } from "./duckdb-alone.js";

test("of several statements the last gives the result, and a semicolon in a text parts none", async () => {
  const reader = await openReader();
  expect((await reader.query("select 1 as a; select 2 as b;")).rows).toEqual([[2]]);
  expect((await reader.query("select 'a; b'")).rows).toEqual([["a; b"]]);
  await expect(reader.query("select 1; selec 2")).rejects.toThrow("syntax error");
});
