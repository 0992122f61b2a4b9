import { expect, test } from "vitest";
import { labCli } from "../../support/lab.js";

test("warehouse-metadata passes", async () => {
  const { stdout, stderr } = await labCli(["run", "warehouse-metadata", "--json"]);
  const { verdict, checks } = JSON.parse(String(stdout));
  expect(verdict, String(stderr)).toBe("pass");
  expect(checks.filter((check: { verdict: string }) => check.verdict === "pass")).toHaveLength(8);
});
