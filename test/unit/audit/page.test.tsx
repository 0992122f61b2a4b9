import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { execa } from "execa";
import { renderToStaticMarkup } from "react-dom/server";
import { afterEach, describe, expect, test, vi } from "vitest";
import type { Audit } from "../../../src/audit/audit.js";
import type { AuditFinding } from "../../../src/audit/findings.js";
import { AuditView } from "../../../src/audit/page/audit-view.js";
import { auditPageOf } from "../../../src/audit/page/build.js";
import { BOX, layOutFlow } from "../../../src/audit/page/flow-layout.js";
import { annotate } from "../../../src/cli/annotate.js";
import { auditAnnotations, checkAnnotations, workflowCommand } from "../../../src/cli/annotations.js";
import { shownCode } from "../../../src/scenario/report/page/shown-code.js";
import type { RunResult } from "../../../src/scenario/result.js";
import { tempDir } from "../../support/temp.js";

const asItIs = (text: string) => text;
const NOTEBOOK = { cells: [{ source: ["# Title"] }, { source: ["first = 1\n", "second = 2"] }] };
const root = tempDir();
const cwd = join(root, "jobs");
for (const [file, text] of Object.entries({
  "jobs/job.py": Array.from({ length: 40 }, (_, n) => `code ${n + 1}`).join("\n"),
  "jobs/a, b.sql": "select 1",
  "jobs/clean.ipynb": JSON.stringify(NOTEBOOK, null, 1),
  "src/main/Totals.scala": "object Totals",
})) {
  mkdirSync(dirname(join(root, file)), { recursive: true });
  writeFileSync(join(root, file), text);
}
for (const args of [["init"], ["add", "."]]) await execa("git", args, { cwd: root });

function step(operator: string, line: number, more: Partial<Audit["flow"][number]> = {}) {
  return { operator, at: `job.py:${line}`, rowsIn: 4, rowsOut: 4, ...more };
}

function finding(rule: AuditFinding["rule"], at: string | null, more: Partial<AuditFinding> = {}): AuditFinding {
  const place = { dataset: "totals", column: null, columns: [], downstream: [] };
  return { rule, at, ...place, evidence: "a row", fix: "Mend it.", trial: "valid traffic", ...more };
}

const FLOW = [
  step("read", 1, { dataset: "orders" }),
  step("read", 2, { dataset: "towns" }),
  step("join", 3, { inputs: [4, 4] }),
  step("group", 3),
  step("write", 30, { dataset: "totals" }),
  step("read", 35, { dataset: "totals" }),
  step("write", 36, { dataset: "copy" }),
];

function auditOf(more: Partial<Audit>): Audit {
  const lists = { findings: [], warnings: [], inputs: [], outputs: [], untested: [], trials: [] };
  const run = { scenario: "audit of job" } as RunResult;
  return {
    verdict: "fail",
    ...lists,
    flow: FLOW,
    branches: { reached: 0, all: 0 },
    scenario: "",
    datasets: {},
    run,
    ...more,
  };
}

describe("an audit's page", () => {
  test("marks the step of each finding, or else the write of its dataset, and lists only the code around them", async () => {
    const findings = [finding("fan-out", "job.py:3"), finding("lossy-cast", "job.py:15")];
    const warnings = [finding("not-idempotent", null, { dataset: "copy" })];
    const { writes } = await auditPageOf(auditOf({ findings, warnings }), cwd, asItIs);
    expect(writes.map(({ steps }) => steps.map((each) => each.findings.join()))).toEqual([
      ["", "", "0", "", "1"],
      ["", "2"],
    ]);
    const marked = writes.flatMap(({ code }) => code[0]!.lines.filter((line) => line.findings.length > 0));
    expect(marked.map(({ text }) => text)).toEqual(["code 3", "code 15", "code 36"]);
    expect(writes[0]!.code[0]!.lines.map(({ number }) => number).slice(4, 8)).toEqual([5, 6, 12, 13]);
  });

  test("finds a notebook's cell and a class's source, and shows a finding whose code is not there", async () => {
    const places = ["clean.ipynb#cell-2:2", "Totals.scala:1", "Missing.scala:9"];
    const page = await auditPageOf(auditOf({ findings: places.map((at) => finding("lossy-cast", at)) }), cwd, asItIs);
    const lines = page.writes[0]!.code.flatMap((each) => each.lines).filter(({ findings }) => findings.length > 0);
    expect(lines.map(({ text }) => text)).toEqual(["second = 2", "object Totals"]);
    expect(
      renderToStaticMarkup(<AuditView audit={page} />)
        .match(/id="finding-\d"/g)
        ?.sort(),
    ).toEqual([1, 2, 3].map((number) => `id="finding-${number}"`));
  });

  test("says which inputs the lab made up, and what a warning assumes", async () => {
    const drawn = async (made: boolean) => {
      const inputs = [
        { dataset: "orders", rows: 4, made },
        { dataset: "towns", rows: 4, made: false },
      ];
      const warnings = [finding("fan-out", "job.py:3", { assumption: "assumes that town is unique" })];
      const page = await auditPageOf(auditOf({ verdict: "pass", inputs, warnings }), cwd, asItIs);
      return renderToStaticMarkup(<AuditView audit={page} />);
    };
    const markup = await drawn(true);
    for (const text of ["made up the rows of orders.", "orders (made up)", "The job assumes that town", "step doubt"])
      expect(markup).toContain(text);
    expect(markup).not.toMatch(/towns \(made up\)|step bad/);
    expect(await drawn(false)).not.toContain("made up");
  });

  test("no band of rows runs through a box, and each ends on the step that takes it", () => {
    const reads = (count: number) => Array.from({ length: count }, () => step("read", 1));
    const two = step("join", 1, { inputs: [4, 4] });
    const flow = [
      ...reads(3),
      two,
      two,
      ...reads(9),
      step("union", 1, { inputs: Array(10).fill(4) }),
      step("write", 1),
    ];
    const { boxes } = layOutFlow(flow.map((each) => ({ ...each, findings: [] })));
    for (const { band } of boxes.slice(0, -1)) {
      const hit = boxes.filter(({ x, y, width }) => y + BOX.height > band!.top && x < band!.x && band!.x < x + width);
      expect(hit[0]!.y).toBe(band!.bottom);
      expect(hit[0]!.step.operator).not.toBe("read");
    }
  });

  test.each([
    ['db.option("password", "a b").option("user", "ada")', 'db.option("password", "[hidden]").option("user", "ada")'],
    ["env['API_KEY'] = 'k1'", "env['API_KEY'] = '[hidden]'"],
    ["  POSTGRES_PASSWORD: k1", "  POSTGRES_PASSWORD: [hidden]"],
    ['password = os.environ["PG"]', 'password = os.environ["PG"]'],
  ])("shows %s as %s", (line, shown) => {
    expect(shownCode(line, asItIs)).toBe(shown);
  });
});

describe("annotations", () => {
  afterEach(() => {
    vi.unstubAllEnvs();
    vi.restoreAllMocks();
  });
  const commandsOf = (more: Partial<Audit>, strict = false) =>
    Promise.all(auditAnnotations(auditOf(more), { strict }).map((each) => workflowCommand(each, cwd)));

  test.each([
    ["job.py:3", "file=jobs/job.py,line=3,"],
    [null, "file=jobs/job.py,line=30,"],
    ["a, b.sql:1", "file=jobs/a%2C b.sql,line=1,"],
    ["clean.ipynb#cell-2:2", "file=jobs/clean.ipynb,line=11,"],
    ["Totals.scala:1", "file=src/main/Totals.scala,line=1,"],
    ["Missing.scala:1", ""],
  ])("a finding at %s is at %s", async (at, place) => {
    const [command] = await commandsOf({ findings: [finding("lossy-cast", at)] });
    expect(command).toContain(`::error ${place}title=lossy-cast in totals::`);
  });

  test("a row's text stays inside its annotation, and a warning is an error only with --strict", async () => {
    const warnings = [finding("fan-out", "job.py:3", { evidence: "100%\r\n::notice::x", dataset: "s3://a,b" })];
    const [command] = await commandsOf({ warnings });
    expect(command).toMatch(/^::warning .*title=fan-out in s3%3A\/\/a%2Cb::.*100%25%0A::notice::x.*$/);
    expect(await commandsOf({ warnings }, true)).toEqual([expect.stringMatching(/^::error /)]);
  });

  test("a failed check is on its step's line, and is written only in GitHub Actions", async () => {
    const check = { name: "rows", expected: 3, actual: 2, at: `${join(cwd, "job.py")}:7` };
    const result = {
      scenario: "s",
      checks: [
        { ...check, verdict: "pass" },
        { ...check, verdict: "fail" },
      ],
    } as RunResult;
    vi.spyOn(process, "cwd").mockReturnValue(cwd);
    const written = vi.spyOn(process.stderr, "write").mockReturnValue(true);
    for (const value of ["", "true"]) {
      vi.stubEnv("GITHUB_ACTIONS", value);
      await annotate(() => checkAnnotations(result));
    }
    expect(written.mock.calls).toEqual([
      [expect.stringMatching(/^::error file=jobs\/job.py,line=7,title=s%3A rows::/)],
    ]);
  });
});
