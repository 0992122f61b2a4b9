import { z } from "zod";
import { text } from "../../format/fields.js";
import { defineExpectation } from "../expectation.js";
import { judgeImpact } from "./check.js";

export const impact = defineExpectation({
  schema: z
    .strictObject({
      of: text.describe("A dataset, or dataset.column."),
      includes: z.array(text).optional(),
      excludes: z.array(text).optional(),
    })
    .refine(({ includes = [], excludes = [] }) => includes.length + excludes.length > 0, "needs includes or excludes")
    .describe("What is downstream of a column. The report lists all of it."),
  title: ({ of }) => of,
  async judge(settings, run) {
    const { graph, undecided } = await run.lineage.observe();
    return judgeImpact(graph, settings, undecided);
  },
});
