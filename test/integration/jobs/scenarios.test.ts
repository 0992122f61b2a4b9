import { expect, test } from "vitest";
import { checksNotPassed, runBuiltIn } from "./run-scenario.js";

// schema-drift runs from the installed package, in test/lifecycle/package.test.ts, and others in test/full/scenarios.test.ts.
test.concurrent.each(["insurance-claims", "late-and-duplicate"])("%s passes", async (name) => {
  const result = await runBuiltIn(name);
  expect(checksNotPassed(result)).toEqual([]);
  expect(result.verdict).toBe("pass");
});
