import { expect, test } from "vitest";
import { checksNotPassed, runBuiltIn } from "./run-scenario.js";

test("schema-drift passes, and explains each of its six acts", async () => {
  const result = await runBuiltIn("schema-drift", "--events", "200");
  expect(checksNotPassed(result)).toEqual([]);
  expect(result.steps.filter(({ kind, explain }) => kind === "act" && explain)).toHaveLength(6);
  expect(result.ledger).toMatchObject({ sent: 200, lost: 0, duplicated: 0 });
  expect(result.ledger.replayed).toBeGreaterThan(0);
});

test.each(["streaming-ingest", "batch-enrichment", "ml-inference", "insurance-claims", "late-and-duplicate"])(
  "%s passes",
  async (name) => {
    const result = await runBuiltIn(name);
    expect(checksNotPassed(result)).toEqual([]);
    expect(result.verdict).toBe("pass");
  },
);
