// The audit here is written down, to save its minute. test/full/audit-page.test.ts looks at a real one in the same way.

import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import type { Audit } from "../../src/audit/audit.js";
import { saveAuditPage } from "../../src/audit/page/save.js";
import { RULES } from "../../src/audit/rules/registry.js";
import type { RunResult } from "../../src/scenario/result.js";
import { lab, project, run } from "../integration/scenario/project.js";
import { hasChromium } from "../support/chromium.js";
import { expectMarkedJoin, FACES, FINES_JOB, type FinishedRun, inActions, MARKUP, repository } from "./run-pages.js";
import { LAB_URL, newPage, section, textOf, visit } from "./visit.js";

const script = (fine: string, more: string) => `printf 'id,fine,note\\n1,${fine},a\\n2,5,b\\n${more}\\n' > out.csv\n`;

function auditOf(result: RunResult): Audit {
  return {
    verdict: "fail",
    findings: [
      {
        rule: "fan-out",
        dataset: "fines",
        column: "fines",
        columns: ["fines"],
        at: "fines.py:6",
        evidence: `{loan: 1} matches 2 rows, {branch: ${MARKUP}}`,
        fix: RULES["fan-out"].fix,
        downstream: [],
        trial: "valid traffic",
      },
    ],
    warnings: [],
    inputs: [{ dataset: "readers.csv", rows: 2, made: true }],
    outputs: [{ dataset: "fines", rows: 1, judged: true }],
    flow: [
      { at: "fines.py:4", operator: "read", rowsIn: 1, rowsOut: 1, dataset: "loans.csv" },
      { at: "fines.py:5", operator: "read", rowsIn: 2, rowsOut: 2, dataset: "readers.csv" },
      { at: "fines.py:6", operator: "join", rowsIn: 1, rowsOut: 2, inputs: [1, 2] },
      { at: "fines.py:7", operator: "group", rowsIn: 2, rowsOut: 1 },
      { at: "fines.py:7", operator: "write", rowsIn: 1, rowsOut: 1, dataset: "fines" },
    ],
    branches: { reached: 1, all: 2 },
    untested: [],
    trials: [{ name: "valid traffic", verdict: "fail" }],
    scenario: "",
    datasets: {},
    run: result,
  };
}

describe.skipIf(!hasChromium)("the pages of an audit and of a diff (needs Chromium)", () => {
  let audit: RunResult;
  let diff: FinishedRun & { annotations: string[] };

  beforeAll(async () => {
    const root = await repository({ "fines.py": FINES_JOB, "export/export.sh": script("1.50", "3,7,c") });
    project({ "export/export.sh": script("1.75", `4,9,${MARKUP}`) }, root);
    const { runs, annotations } = await inActions(join(root, "export"), [
      "diff",
      "HEAD",
      "--json",
      "--exec",
      "sh export.sh",
    ]);
    diff = { ...runs.after, annotations };
    audit = await run(project({ "scenario.yaml": { steps: [{ expect: { sql: "select 1", equals: 2 } }] } }));
    await saveAuditPage(auditOf(audit), root, lab);
    // A page shows the code that was judged.
    project({ "fines.py": "", "export/export.sh": "" }, root);
  });

  test.each(FACES)("%s marks the faulty step, with its code and its rows beside it", async (_, open) => {
    const page = await open(audit);
    await expectMarkedJoin(page);
    await textOf(page.locator(".remark")).toContain("The lab made up the rows of readers.csv.");
  });

  test.each(FACES)("%s shows a diff's changed cells, rows and code", async (_, open) => {
    const page = await open(diff);
    await textOf(page.locator(".report-page h1")).toBe("≠ differs sh export.sh differs from HEAD");
    const data = section(page, "./out.csv");
    await textOf(data).toContain("id 1\t1.5 → 1.75");
    await textOf(data.locator("ins mark")).toBe("7");
    await textOf(data.locator("tr.added")).toBe(`4\t9\t${MARKUP}`);
    await textOf(data.locator("tr.removed")).toBe("3\t7\tc");
    await textOf(page.getByLabel("Code of export/export.sh").locator(".added code")).toContain("1,1.75,a");
  });

  test("the list of runs leads to both, and without the token neither shows code or rows", async () => {
    const page = await visit(await newPage(), { view: "runs" });
    const row = page.getByRole("row").filter({ hasText: diff.run });
    await textOf(row).toMatch(/≠ differs\s+diff of sh export.sh, in the working tree/);
    await page.getByRole("row").filter({ hasText: audit.run }).getByRole("link").click();
    await textOf(page.locator("main")).toContain("Seeing what the audit found needs the lab's token");
    for (const path of ["runs", `runs/outline?run=${audit.run}`, `runs/outline?run=${diff.run}`])
      expect(await (await fetch(`${LAB_URL}/api/v1/${path}`)).text()).not.toMatch(/onerror|loans\.join|printf/);
  });

  test("in GitHub Actions a difference is an annotation, and --json stays one document", () => {
    expect(diff.annotations).toEqual([expect.stringMatching(/^::warning title=\.\/out\.csv%3A .*1\.5 → 1\.75/)]);
  });
});
