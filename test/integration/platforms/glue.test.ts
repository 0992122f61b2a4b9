import { expect, test } from "vitest";
import { passGlueCases } from "../../support/glue-cases.js";
import { sharedLab } from "../../support/lab.js";

await sharedLab();

test("a Glue job's frames behave as documented, and keep their columns' lineage", { timeout: 400_000 }, async () => {
  const printed = await passGlueCases([
    "csv",
    "json_and_choices",
    "values_on_one_line",
    "mapping",
    "fields",
    "records",
    "refusals",
    "lineage",
  ]);
  expect(printed).toMatch(/^ +amount +→ paid\n +amount, customer → who$/m);
  expect(printed).toContain("Map left out 1 of its records");
});
