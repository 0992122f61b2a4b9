import { expect, test } from "vitest";
import { checksNotPassed, runBuiltIn } from "../integration/jobs/run-scenario.js";

// These are the stages of end-to-end, which `npm test` runs, each as a scenario of its own.
test.concurrent.each(["streaming-ingest", "batch-enrichment", "ml-inference"])("%s passes", async (name) => {
  const result = await runBuiltIn(name);
  expect(checksNotPassed(result)).toEqual([]);
  expect(result.verdict).toBe("pass");
});
