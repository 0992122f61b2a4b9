import { z } from "zod";
import { text } from "../format/fields.js";
import { oneLine } from "../report/wording.js";
import { examples } from "./evidence.js";
import { defineExpectation } from "./expectation.js";

export const failedRun = defineExpectation({
  schema: z
    .strictObject({
      job: text.describe("The job's name."),
      error: text.optional().describe("An error class, or a part of the message."),
    })
    .describe("The lineage holds a failed run of this job."),
  title: ({ job }) => job,
  review: ({ job }, review) => review.job(["job"], job),
  async judge({ job, error = "" }, run) {
    const { graph, undecided, isIncomplete } = await run.lineage.observe(job);
    const errors = graph.jobRuns
      .filter((jobRun) => jobRun.job === job && jobRun.state === "failed")
      .map((jobRun) => jobRun.error ?? "");
    const expected = `a failed run${error && ` with ${error}`}`;
    const found = errors.find((message) => message.includes(error));
    if (found !== undefined) return { verdict: "pass", expected, actual: oneLine(found) || "a failed run" };
    const actual = errors.length > 0 ? "it failed in another way" : "no failed run";
    return {
      verdict: isIncomplete ? "error" : "fail",
      expected,
      actual,
      evidence: [...examples(errors), ...undecided, ...run.jobs.pointers([job])],
    };
  },
});
