import { z } from "zod";
import { DATASET_KINDS, TABLE_KINDS } from "../../../datasets/kinds/registry.js";
import { sqlName } from "../../../datasets/sql-text.js";
import { findDataset } from "../../../lineage/graph/find.js";
import { text } from "../../format/fields.js";
import { counted, listed } from "../../report/wording.js";
import type { Finding } from "../../result.js";
import type { Run } from "../../run/run.js";
import { type Bounds, countBounds, describeBounds, isWithin } from "../comparison/bounds.js";
import { findingOf } from "../evidence.js";
import { defineExpectation } from "../expectation.js";
import { judgeColumns } from "./check.js";

export const schema = defineExpectation({
  schema: z
    .strictObject({
      of: text.describe("A dataset."),
      columns: z
        .record(text, text)
        .optional()
        .describe("Name → type, as Spark spells it. A struct's members are dotted."),
      exactly: z.boolean().optional().describe("It has no other columns."),
      without: z.array(text).optional().describe("Names that it must not have, at any depth."),
      versions: countBounds.optional().describe("How many schemas the run's lineage has seen it with."),
    })
    .refine(({ columns, without, versions }) => columns || without || versions, "needs columns, without or versions")
    .refine(({ columns, exactly }) => columns || !exactly, "needs columns for exactly")
    .describe("A table's columns."),
  title: ({ of }) => of,
  review: ({ of }, review) => void review.dataset(["of"], of, ...TABLE_KINDS),
  async judge(settings, run, signal) {
    const { of, columns, without, versions } = settings;
    const findings: Finding[] = [];
    if (columns || without) {
      const dataset = run.dataset(of);
      const judged = (await run.reader()).session(async (query, connectors) => {
        const table = await query(`from ${sqlName(of)} limit 0`);
        return judgeColumns(
          table.columns,
          settings,
          await DATASET_KINDS[dataset.kind].sparkTypes?.(dataset, connectors),
        );
      }, signal);
      findings.push(await judged);
    }
    if (versions) findings.push(await judgeVersions(run, of, versions));
    const joined = (key: "expected" | "actual") => findings.map((finding) => finding[key]).join("; ");
    return findingOf(
      joined("expected"),
      joined("actual"),
      findings.flatMap(({ evidence = [] }) => evidence),
    );
  },
});

async function judgeVersions(run: Run, dataset: string, bounds: Bounds): Promise<Finding> {
  const versions = findDataset((await run.lineage.observe()).graph, dataset)?.schemaVersions ?? [];
  const actual = counted(versions.length, "version");
  const seen = versions.map(({ version, columns }) => `Version ${version}: ${listed(columns.map(({ name }) => name))}`);
  const objections = isWithin(versions.length, bounds) ? [] : [`The lineage has ${actual} of ${dataset}.`, ...seen];
  return findingOf(`versions: ${describeBounds(bounds)}`, actual, objections);
}
