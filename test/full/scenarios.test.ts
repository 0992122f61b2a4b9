import { expect, test } from "vitest";
import { checksNotPassed, runBuiltIn } from "../integration/jobs/run-scenario.js";

// `npm test` runs end-to-end, whose stages the first three are, and schema-drift.
const SCENARIOS = ["streaming-ingest", "batch-enrichment", "ml-inference", "insurance-claims", "late-and-duplicate"];

test.concurrent.each(SCENARIOS)("%s passes", async (name) => {
  const result = await runBuiltIn(name);
  expect(checksNotPassed(result)).toEqual([]);
  expect(result.verdict).toBe("pass");
});
