import { appendFileSync, cpSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { packagePath } from "../../../src/base/package-root.js";
import { tempDir } from "../../support/temp.js";
import { checksNotPassed, runBuiltIn } from "../jobs/run-scenario.js";

it.concurrent("schema-registry passes, and a ledger check of the fixed schema's table finds the changed values", async () => {
  const folder = tempDir();
  cpSync(packagePath("scenarios", "schema-registry"), folder, { recursive: true });
  appendFileSync(
    join(folder, "scenario.yaml"),
    "  - { name: whole, expect: { ledger: { topic: transactions, table: fixed } } }\n",
  );
  const [failed, ...others] = checksNotPassed(await runBuiltIn(folder));
  expect([failed?.name, failed?.verdict, others]).toEqual(["whole", "fail", []]);
  expect(failed?.evidence?.join("\n")).toContain("transaction_type was sent as withdrawal and stored as cheque");
});

it.concurrent("change-data-capture passes", async () => {
  const result = await runBuiltIn("change-data-capture");
  expect([result.verdict, checksNotPassed(result)]).toEqual(["pass", []]);
});
