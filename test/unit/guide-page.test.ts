import { expect, test } from "vitest";
import { firstMissingLine, instructionsIn } from "../support/guide-page.js";

test("a guide's blocks are files to write, changes to make and commands to run", () => {
  const blocks = [
    "sh\nlab up",
    "yaml a.yaml\na: 1",
    "diff a.yaml\n-a: 1\n+a: 2",
    "console\n$ one\n$ two  # exits 1\nno",
  ];
  expect(instructionsIn(blocks.map((block) => `\`\`\`${block}\n\`\`\`\n`).join(""))).toEqual([
    { kind: "file", path: "a.yaml", text: "a: 1\n" },
    { kind: "edit", path: "a.yaml", before: "a: 1", after: "a: 2" },
    { kind: "command", command: "one", exitCode: 0, output: [], outputAt: 12 },
    { kind: "command", command: "two", exitCode: 1, output: ["no"], outputAt: 13 },
  ]);
});

test.each([
  [["run 0123abcd", "…", "total  20.00", "PASS in 1.5 s (…)"], undefined],
  [["total 20.01"], "total 20.01"],
  [["total"], "total"],
  [["total 20.00", "a note"], "a note"],
])("of the shown lines %j, the first that was not printed is %s", (shown, missing) => {
  expect(firstMissingLine(shown, "run 7f3a91c0\na note\ntotal 20.00\nPASS in 12.0 s (warm)")).toBe(missing);
});
