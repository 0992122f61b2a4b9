import { z } from "zod";
import type { Dataset } from "../../../datasets/dataset.js";
import { EVIDENCE } from "../../../lineage/model.js";
import { text } from "../../format/fields.js";
import { defineExpectation } from "../expectation.js";
import { declaredName } from "./declared.js";
import { type ExpectedEdge, judgeAbsence, judgeEdge, matchingEdges, nameInGraph } from "./edges.js";

export const lineage = defineExpectation({
  schema: z
    .strictObject({
      from: text.describe("The dataset that was read."),
      to: text.describe("The dataset that was written."),
      job: text.optional().describe("Only this job's edge counts."),
      knownBy: z.enum(EVIDENCE).optional().describe("Only an edge that is known in this way counts."),
      columns: z
        .record(text, z.array(text))
        .optional()
        .describe("Column → all of its direct inputs in `from`; [] is none. A message's field is value.FIELD."),
      indirect: z
        .array(text)
        .optional()
        .describe("Columns of `from` that must be among the join, filter and grouping keys."),
      absent: z
        .boolean()
        .optional()
        .describe("There must be no such edge. Where the lab could not have seen one, the verdict is error."),
    })
    .refine(({ absent, columns, indirect }) => !(absent && (columns || indirect)), "an absent edge has no columns")
    .describe("An edge that this run's jobs really made."),
  title: ({ from, to, job, absent }) => `${absent ? "no " : ""}${from} → ${to}${job ? ` by ${job}` : ""}`,
  review({ from, to, job, absent }, review) {
    review.lineageName(["from"], from);
    review.lineageName(["to"], to);
    // A misspelt job would make any edge absent.
    if (absent && job) review.job(["job"], job);
  },
  async judge(written, run) {
    const expected = withDeclaredNames(written, run.datasets);
    const { graph, undecided, isIncomplete } = await run.lineage.observe(expected.job);
    if (expected.absent) return judgeAbsence(graph, expected, undecided);
    const finding = judgeEdge(graph, expected);
    if (finding.verdict !== "fail") return finding;
    const writers = matchingEdges(graph, expected).map(({ job }) => job);
    const leads = writers.length > 0 ? run.jobs.pointers(writers) : await run.lineage.explainMissing(expected);
    const evidence = [...(finding.evidence ?? []), ...undecided, ...leads];
    return { ...finding, verdict: isIncomplete && writers.length === 0 ? "error" : "fail", evidence };
  },
  async confirm(written, run) {
    const expected = withDeclaredNames(written, run.datasets);
    const { graph } = await run.lineage.observe();
    // A catalog does not know which job made an edge, so another job's edge would be mistaken for this one.
    const anyJob: ExpectedEdge = { from: expected.from, to: expected.to };
    if (expected.absent && matchingEdges(graph, anyJob).length > 0) return {};
    const named = { ...expected, from: nameInGraph(graph, expected.from), to: nameInGraph(graph, expected.to) };
    const checks = await (await run.lineage.readBack()).check(named);
    return Object.fromEntries(checks.map(({ sink, ...finding }) => [`in ${sink}`, finding]));
  },
});

function withDeclaredNames<Expected extends ExpectedEdge>(expected: Expected, declared: Dataset[]): Expected {
  return { ...expected, from: declaredName(expected.from, declared), to: declaredName(expected.to, declared) };
}
