import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { execa } from "execa";
import { expect, test } from "vitest";
import { generatedPages } from "../../scripts/reference/pages.js";
import { RULE_NAMES } from "../../src/audit/rules/registry.js";
import { packagePath } from "../../src/base/package-root.js";
import { firstMissingLine, instructionsIn } from "../support/guide-page.js";
import { errorCodesIn } from "../support/releases.js";

const pages = [
  "README.md",
  ...readdirSync(packagePath("docs"), { recursive: true, encoding: "utf8" })
    .filter((file) => file.endsWith(".md"))
    .map((file) => `docs/${file}`),
];
const read = (page: string) => readFileSync(packagePath(page), "utf8");

test("every link leads to a file, and to a heading in it", () => {
  const anchorsOf = (page: string) =>
    [...read(page).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title!
        .toLowerCase()
        .replace(/[^\w -]/g, "")
        .replaceAll(" ", "-"),
    );
  const broken = pages.flatMap((page) =>
    [...read(page).matchAll(/\]\((?!https?:)([^)#\s]*)(?:#([^)]*))?\)/g)].flatMap(([link, path, anchor]) => {
      const target = path ? join(dirname(page), path) : page;
      return existsSync(packagePath(target)) && (!anchor || anchorsOf(target).includes(anchor))
        ? []
        : `${page}: ${link}`;
    }),
  );
  expect(broken).toEqual([]);
});

test("every page can be reached from the README", () => {
  expect(pages.slice(1).filter((page) => !read("README.md").includes(`(${page}`))).toEqual([]);
});

test("the generated tables are current; `npm run schema` writes them again", async () => {
  // Vite cannot follow the program's import of each command by its name, so this takes the built one.
  const { buildProgram } = await import(packagePath("dist/src/cli/program.js"));
  const generated = await generatedPages(await buildProgram());
  expect(generated.get("docs/reference/scenario-keys.md")).toMatch(/`mayReject` +\| boolean/);
  for (const [page, text] of generated) expect(read(page), page).toBe(text);
});

test("the README shows a part of the output that the audit's guide is tested to have", () => {
  const [shown, tested] = ["README.md", "docs/audit.md"].map((page) =>
    instructionsIn(read(page)).filter((each) => each.kind === "command"),
  );
  expect(shown).toMatchObject([{ command: tested![0]!.command, exitCode: tested![0]!.exitCode }]);
  expect(firstMissingLine(shown![0]!.output, tested![0]!.output.join("\n"))).toBeUndefined();
});

test("every rule of the audit is in the manual", () => {
  expect(RULE_NAMES.filter((rule) => !read("docs/reference/audit.md").includes(`\`${rule}\``))).toEqual([]);
});

test("every error code is in the manual", () => {
  const codes = errorCodesIn(packagePath());
  expect(codes).toContain("port-busy");
  expect(codes.filter((code) => !read("docs/reference/errors.md").includes(`\`${code}\``))).toEqual([]);
});

test("actionlint accepts the users' workflow and our own, and not a misspelt one", async ({ skip }) => {
  const lint = (input: string) => execa("actionlint", ["-"], { input, reject: false });
  const workflow = /```yaml\n(.*?)```/s.exec(read("docs/ci.md"))![1]!;
  const { code, stdout } = await lint(workflow);
  skip(code === "ENOENT", "actionlint is not installed");
  expect(stdout).toBe("");
  expect((await lint(read(".github/workflows/test.yml"))).stdout).toBe("");
  expect((await lint(workflow.replace("runs-on", "run-on"))).exitCode).toBe(1);
});
