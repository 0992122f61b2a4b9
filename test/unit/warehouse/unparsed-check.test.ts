import { expect, test } from "vitest";
import { judgeUnparsed } from "../../../src/scenario/steps/warehouse/unparsed.js";

const problem = { schema: "etl", object: "etl.Load", line: 3, reason: "dynamic-sql", detail: "Dynamic.", sql: "" };
const logged = { ...problem, schema: null, object: null };

test("passes on exactly the named objects, with or without their schema", () => {
  expect(judgeUnparsed([problem, problem, logged], ["load"]).verdict).toBe("pass");
  expect(judgeUnparsed([problem], ["etl.Load"]).verdict).toBe("pass");
});

test("fails on an object that was not named, and on a named one that was parsed", () => {
  expect(judgeUnparsed([problem], [])).toMatchObject({ verdict: "fail", evidence: ["etl.Load, line 3: Dynamic."] });
  expect(judgeUnparsed([], ["load"])).toMatchObject({ verdict: "fail", actual: "none" });
});
