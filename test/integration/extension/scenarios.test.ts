import { basename } from "node:path";
import { expect, it } from "vitest";
import { packagePath } from "../../../src/base/package-root.js";
import { lintJobs } from "../../../src/spark/lint.js";
import { evidence, lab, run, verdicts } from "../scenario/project.js";

it.concurrent.for(["jdbc-copy", "lineage-pitfalls"])("%s passes every check", async (name) => {
  const result = await run(name);
  expect(evidence(result)).toBe("");
  expect(new Set([result.verdict, ...verdicts(result)])).toEqual(new Set(["pass"]));
});

it("lint objects to the habits that lose lineage in lineage-pitfalls, and to no other", async () => {
  const findings = await lintJobs(lab.toolchain.python, [packagePath("scenarios/lineage-pitfalls")]);
  expect(findings.map(({ file, rule }) => `${basename(file)} ${rule}`).sort()).toEqual([
    "collect_and_write.py collect-round-trip",
    "collect_and_write.py write-by-hand",
    "rdd_trip.py rdd-round-trip",
  ]);
});
