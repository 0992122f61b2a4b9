import { z } from "zod";
import { text } from "../../format/fields.js";
import { defineExpectation } from "../expectation.js";
import { judgeImpact, NOT_IN_LINEAGE } from "./check.js";

export const impact = defineExpectation({
  schema: z
    .strictObject({
      of: text.describe("A dataset, or dataset.column."),
      includes: z.array(text).optional().describe("Datasets and columns that it must reach."),
      excludes: z.array(text).optional().describe("Those that it must not reach."),
    })
    .refine(({ includes = [], excludes = [] }) => includes.length + excludes.length > 0, "needs includes or excludes")
    .describe("What is downstream of a column. The report lists all of it."),
  title: ({ of }) => of,
  async judge(settings, run) {
    const { graph, undecided, isIncomplete } = await run.lineage.observe();
    const finding = judgeImpact(graph, settings, undecided);
    // More events could add to what is reached, but never take an excluded name out of it.
    const mayChange = isIncomplete && judgeImpact(graph, { ...settings, includes: [] }).verdict !== "fail";
    if (finding.verdict !== "fail" || !(mayChange || (isIncomplete && finding.actual === NOT_IN_LINEAGE)))
      return finding;
    return { ...finding, verdict: "error", evidence: [...(finding.evidence ?? []), ...undecided] };
  },
});
