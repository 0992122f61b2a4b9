import { z } from "zod";
import { exactNumber, text } from "../format/fields.js";
import { listed } from "../report/wording.js";
import { describeBounds, hasBounds, isWithin, rangeKeys } from "./comparison/bounds.js";
import { defineExpectation } from "./expectation.js";

export const figure = defineExpectation({
  schema: z
    .strictObject({
      job: text.describe("The job that printed it."),
      name: text.describe("Its key. The last value counts, also if it is NaN."),
      equals: exactNumber.optional().describe("The value that passes."),
      ...rangeKeys,
    })
    .refine(hasBounds, "needs equals, min or max")
    .describe('A number that a job printed in a line of JSON, such as {"auc": 0.91}.'),
  title: ({ job, name }) => `${name} of ${job}`,
  review: ({ job }, review) => review.job(["job"], job),
  async judge({ job, name, ...bounds }, run) {
    const figures = run.jobs.figures.of(job);
    const actual = figures.find((each) => each.name === name)?.value;
    const expected = describeBounds(bounds);
    if (actual !== undefined) return { verdict: isWithin(actual, bounds) ? "pass" : "fail", expected, actual };
    const evidence = [`The figures that ${job} printed: ${listed(figures.map((each) => each.name))}`];
    return { verdict: "fail", expected, actual: "not reported", evidence: [...evidence, ...run.jobs.pointers([job])] };
  },
});
