import fc from "fast-check";
import { parse } from "lossless-json";
import { expect, test } from "vitest";
import { AS_WRITTEN } from "../../../src/datasets/comparison/cell.js";
import type { Value } from "../../../src/datasets/query/values.js";
import { judgeRows } from "../../../src/scenario/expect/sql/rows.js";
import { judgeSameRows } from "../../../src/scenario/expect/sql/same-rows.js";
import { openReader } from "./duckdb-alone.js";
import { judge } from "./history.js";

/** A value as JSON and as SQL, and SQL for one of the same type that differs as little as can be. */
interface Sample {
  json: string;
  sql: string;
  mutant: string;
}

const typed = (type: string, json: string, text: string, other: string): Sample => ({
  json,
  sql: `'${text}'::${type}`,
  mutant: `'${other}'::${type}`,
});
const number = (type: string, text: string, other: string) => typed(type, text, text, other);
const decimal = (digits: bigint, scale: number) =>
  String(digits + 10n ** BigInt(scale)).replace(new RegExp(`(\\d{${scale}})$`), ".$1");
const micros = (count: number) =>
  new Date(Math.floor(count / 1000)).toISOString().replace("Z", `${String(count % 1000).padStart(3, "0")}Z`);

const leaf = fc.oneof(
  fc.bigInt(-(2n ** 62n), 2n ** 62n).map((n) => number("bigint", `${n}`, `${n + 1n}`)),
  fc.bigInt(0n, 10n ** 30n).map((n) => number("decimal(38,9)", decimal(n, 9), decimal(n + 1n, 9))),
  fc.bigInt(0n, 10n ** 9n).map((n) => number("decimal(12,2)", decimal(n, 2), decimal(n + 1n, 2))),
  fc.double({ min: 1e-30, max: 1e30, noNaN: true }).map((n) => number("double", `${n}`, `${n * (1 + 2 ** -51)}`)),
  // The mutant is the same number in a type that cannot hold it.
  fc
    .integer({ min: 2 ** 24, max: 2 ** 25 })
    .map((n) => ({ json: `${2 * n + 1}.5`, sql: `${2 * n + 1}.5::double`, mutant: `${2 * n + 1}.5::float` })),
  fc.stringMatching(/^[a-z0-9é .]{0,8}$/).map((text) => typed("varchar", JSON.stringify(text), text, `${text} `)),
  fc.boolean().map((is) => number("boolean", `${is}`, `${!is}`)),
  fc.integer({ min: 0, max: 4e15 }).map((n) => typed("timestamptz", `"${micros(n)}"`, micros(n), micros(n + 1))),
);
const wrappers: ((inner: Sample) => Sample)[] = [
  ({ json, sql, mutant }) => ({ json: `[${json},null]`, sql: `[${sql}, null]`, mutant: `[${mutant}, null]` }),
  ({ json, sql, mutant }) => ({
    json: `{"a":1,"b c":${json}}`,
    sql: `{a: 1, "b c": ${sql}}`,
    mutant: `{a: 1, "b c": ${mutant}}`,
  }),
  ({ json, sql, mutant }) => ({ json: `{"k":${json}}`, sql: `map {'k': ${sql}}`, mutant: `map {'k': ${mutant}}` }),
];
const sample = fc
  .tuple(leaf, fc.array(fc.constantFrom(...wrappers), { maxLength: 2 }))
  .map(([inner, around]) => around.reduce((each, wrap) => wrap(each), inner));
const reader = await openReader();

test("every check passes a right table, and notices one changed cell, row or type", async () => {
  const property = fc.asyncProperty(
    sample,
    fc.constantFrom("cell", "null", "lost", "twice"),
    async ({ json, sql, mutant }, mutation) => {
      const rowsOf = (cell: string, ids = "0, 1") => `select unnest([${ids}]) as id, ${cell} as cell`;
      const wrong = {
        cell: rowsOf(mutant),
        null: rowsOf(`if(false, ${sql}, null)`),
        lost: rowsOf(sql, "0"),
        twice: rowsOf(sql, "0, 1, 1"),
      }[mutation];
      const written = parse(json, null, (text) => ({ [AS_WRITTEN]: text })) as Value;
      const sends = [0, 1].map((id) => ({ value: `{"id":${id},"cell":${json}}` }));
      const verdicts = async (table: string) => [
        judgeRows(await reader.query(table), [
          [0, written],
          [1, written],
        ]).verdict,
        (await reader.session((query) => judgeSameRows(query, table, rowsOf(sql)))).verdict,
        (await judge({ sends, source: "publish", tables: { raw: table }, key: ["id"] })).verdict,
        (
          await judge({
            sends,
            source: "publish",
            tables: { raw: `select *, 0 as "partition", id as "offset" from (${table})` },
          })
        ).verdict,
      ];
      expect(await verdicts(rowsOf(sql))).toEqual(Array(4).fill("pass"));
      expect(await verdicts(wrong)).toEqual(Array(4).fill("fail"));
    },
  );
  await fc.assert(property, { numRuns: 40, seed: Number(process.env.LAB_TEST_SEED ?? 1), endOnFailure: true });
});
