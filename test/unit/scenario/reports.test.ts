import { XMLParser, XMLValidator } from "fast-xml-parser";
import { describe, expect, test } from "vitest";
import { painted } from "../../../src/cli/run/view.js";
import { totalsOf } from "../../../src/scenario/expect/ledger/finding.js";
import { toJUnit } from "../../../src/scenario/report/junit.js";
import { checkLines, summaryLines } from "../../../src/scenario/report/lines.js";
import { toMarkdown } from "../../../src/scenario/report/markdown.js";
import { profileLines } from "../../../src/scenario/report/profile.js";
import { type Check, type CheckVerdict, exitCodeOf, type RunResult, verdictOf } from "../../../src/scenario/result.js";
import { LAKEHOUSE } from "../lineage/sample-events.js";

const AWKWARD = `<b a="1">&amp; ]]> | \`\`\` \u001b[2J\u0000\uffff\ud800'`;

function check(verdict: CheckVerdict, more: Partial<Check> = {}): Check {
  return { name: `a ${verdict}`, verdict, expected: 3, actual: 2, step: "2", ...more };
}

function resultOf(checks: Check[], more: Partial<RunResult> = {}): RunResult {
  const step = { at: "s.yaml:1", status: "done" } as const;
  return {
    ...{ scenario: "demo", description: "", run: "7f3a", verdict: verdictOf(checks), seconds: 4, seed: 1 },
    ...{ datasets: {}, ledger: totalsOf(5, []), checks, phases: [], lineage: LAKEHOUSE, folder: "runs/7f3a" },
    steps: [
      { ...step, id: "1", kind: "act", title: "Clean events", explain: "They arrive.", start: 0, seconds: 0 },
      { ...step, id: "2", kind: "expect", title: "totals", start: 3, seconds: 1 },
    ],
    ...more,
  };
}

test.each([
  [["pass", "skipped"], "pass", 0],
  [["pass", "fail", "error"], "fail", 1],
  [["pass", "error"], "error", 3],
  [["skipped"], "error", 3],
] as const)("the checks %j give %s and exit %i", (verdicts, verdict, exitCode) => {
  const result = resultOf(verdicts.map((each) => check(each)));
  expect([result.verdict, exitCodeOf([resultOf([check("pass")]), result])]).toEqual([verdict, exitCode]);
});

test("bad input exits 2, unless the lab was in trouble too", () => {
  const badInput = check("error", { badInput: true });
  expect(exitCodeOf([resultOf([badInput])])).toBe(2);
  expect(exitCodeOf([resultOf([badInput, check("error")])])).toBe(3);
});

describe("JUnit", () => {
  const read = (result: RunResult) => {
    const xml = toJUnit([result]);
    expect(XMLValidator.validate(xml)).toBe(true);
    return new XMLParser({ ignoreAttributes: false, attributeNamePrefix: "" }).parse(xml).testsuites.testsuite;
  };

  test("has a case per check, with a name of its own", () => {
    const suite = read(resultOf((["pass", "fail", "error", "skipped", "pass"] as const).map((each) => check(each))));
    expect(suite).toMatchObject({ tests: "5", failures: "1", errors: "1", skipped: "1" });
    expect(suite.testcase.map((each: object) => Object.keys(each)[0])).toEqual([
      "classname",
      "failure",
      "error",
      "skipped",
      "classname",
    ]);
    expect(suite.testcase[4].name).toBe("a pass (2)");
  });

  test("keeps users' text as text", () => {
    const { testcase } = read(resultOf([check("fail", { name: AWKWARD, actual: "true", evidence: [AWKWARD] })]));
    const legal = `<b a="1">&amp; ]]> | \`\`\` \ufffd\ufffd'`;
    expect(testcase).toMatchObject({
      name: legal,
      failure: { message: "true", "#text": expect.stringContaining(legal) },
    });
  });
});

describe("Markdown", () => {
  test("leads with the verdict and the evidence, then has the acts and the graph", () => {
    const text = toMarkdown(resultOf([check("pass"), check("fail", { evidence: ["row 7 is missing"] })]));
    expect(text).toMatch(
      /^## ✗ demo: fail\n.*1 check passed, 1 failed.*row 7 is missing.*### Clean events\n\nThey arrive\..*\| ✓ pass \| a pass \| 2 \|.*```mermaid/s,
    );
  });

  test("keeps users' text as text", () => {
    const text = toMarkdown(resultOf([check("fail", { name: AWKWARD, evidence: ["```", "# out"] })]));
    expect(text).toContain('\\<b a="1"\\>\\&amp; \\]\\]\\> \\| \\`');
    expect(text).toMatch(/````text\n.*\n```\n# out\n````/s);
    expect(text).not.toContain("\u001b");
  });
});

test("the terminal gets the evidence and the graph, and no control characters", () => {
  const failed = check("fail", { name: AWKWARD, evidence: ["row 7 is missing"], at: "s.yaml:9" });
  const text = [...checkLines(failed), ...summaryLines(resultOf([failed]), 80)]
    .map(({ text }) => painted({ text }))
    .join("\n");
  expect(text).toMatch(
    /expected: 3\n +actual: +2\n +row 7 is missing\n +at s.yaml:9.*Lineage.*curated.*FAIL demo: 0 checks passed, 1 failed/s,
  );
  expect(text.replaceAll("\n", "")).not.toMatch(/\p{Cc}/u);
});

test("the profile places each step in time", () => {
  const [step, whole] = profileLines(resultOf([]), 94);
  expect(step).toMatch(/^totals +1\.00 s +25% {32}█{10}$/);
  expect(whole).toMatch(/100% {2}█{40}$/);
});
