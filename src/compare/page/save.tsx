import { readFile, realpath, writeFile } from "node:fs/promises";
import { join } from "node:path";
import type { RunningLab } from "../../lab/running-lab.js";
import { writePageFile } from "../../scenario/report/page/file.js";
import { writeHtmlWithPage } from "../../scenario/report/page/html-file.js";
import type { RunResult } from "../../scenario/result.js";
import { redactor } from "../../services/redactor.js";
import type { Comparison } from "../compare.js";
import { comparisonLines, comparisonMarkdown } from "../report.js";
import { diffPageOf } from "./build.js";
import { codeChanges } from "./code-changes.js";
import { DiffView } from "./diff-view.js";

/** Gives both runs the diff's page, and adds it to the reports of the working tree's. `folder` is the scenario's or the command's. */
export async function saveComparison(
  comparison: Comparison,
  folder: string,
  lab: Pick<RunningLab, "endpoints">,
): Promise<void> {
  const { before, after } = comparison.runs;
  const result: RunResult = JSON.parse(await readFile(join(after.folder, "report.json"), "utf8"));
  const code = await codeChanges(comparison.revision, folder, redactor(lab));
  const diff = diffPageOf(comparison, result.lineage, code, await realpath(folder));
  await writePageFile(after.folder, { diff });
  // The older run may have been pruned while the other ran.
  await writePageFile(before.folder, { diff }).catch(() => {});
  const page = (
    <>
      <DiffView diff={diff} />
      <details className="the-run">
        <summary>The diff as text</summary>
        <pre>{comparisonLines(comparison).join("\n")}</pre>
      </details>
    </>
  );
  await writeHtmlWithPage(result, diff.headline, page);
  await writeFile(join(after.folder, "diff.md"), comparisonMarkdown(comparison));
}
