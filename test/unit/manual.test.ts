import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { execa } from "execa";
import { expect, test } from "vitest";
import { packagePath } from "../../src/base/package-root.js";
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
