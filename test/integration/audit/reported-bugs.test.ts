import { expect, test } from "vitest";
import { jobsIn, probeJobs } from "../../support/small-jobs.js";
import { FULL_ONLY } from "../../support/tier.js";

test("the probes name each reported bug that one run shows, and no sound twin", FULL_ONLY, async () => {
  // test/full/reported-bugs.test.ts has the one that needs a second run.
  const jobs = jobsIn("reported").filter(({ outcome }) => outcome !== "finding not-idempotent");
  const { seen, wanted, untested } = await probeJobs(jobs);
  expect(wanted).toHaveLength(19);
  expect(seen).toEqual(wanted);
  expect(untested).toEqual([expect.stringContaining("the joins and groupings of an RDD")]);
});
