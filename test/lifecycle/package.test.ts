import { readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { beforeAll, describe, expect, it } from "vitest";
import { packagePath } from "../../src/base/package-root.js";
import type { RunResult } from "../../src/scenario/result.js";
import { unprivileged } from "../../src/services/postgres/unprivileged.js";
import { checksNotPassed } from "../integration/jobs/run-scenario.js";
import { ownHome } from "../support/own-lab.js";
import { tempDir } from "../support/temp.js";

const project = tempDir("lakelab project ");
const installed = join(project, "node_modules", "lakelab");
const { env } = ownHome();
const inProject = execa({ cwd: project, env, all: true, timeout: 500_000 });

const filesOfPackage = () =>
  readdirSync(installed, { recursive: true }).map((file) => `${file} ${statSync(join(installed, `${file}`)).mtimeMs}`);

function documented(language: string) {
  const page = readFileSync(packagePath("docs/reference/library.md"), "utf8");
  return page.split(`\`\`\`${language}\n`)[1]?.split("```")[0] ?? "";
}

describe("the tarball, installed elsewhere with install scripts off", () => {
  let filesBefore: string[];

  const lab = async (...args: string[]) => {
    const [command = "", ...prefix] = [...(await unprivileged()).prefix, join(project, "node_modules", ".bin", "lab")];
    return (await inProject(command, [...prefix, ...args])).stdout;
  };

  beforeAll(async () => {
    await execa("npm", ["pack", "--ignore-scripts", "--pack-destination", project], { cwd: packagePath() });
    const [tarball] = readdirSync(project);
    writeFileSync(join(project, "package.json"), '{ "type": "module", "private": true }');
    await inProject("npm", [
      "install",
      "--ignore-scripts",
      "--prefer-offline",
      "--no-audit",
      "--no-fund",
      `./${tarball}`,
    ]);
    filesBefore = filesOfPackage();
  });

  it("passes schema-drift from nothing running, for a user other than root", async () => {
    // The lab stays for the next test.
    await lab("up", "--detach");
    const result: RunResult = JSON.parse(await lab("run", "schema-drift", "--json"));
    expect(checksNotPassed(result)).toEqual([]);
    expect(result.steps.filter(({ kind, explain }) => kind === "act" && explain)).toHaveLength(6);
    expect(result).toMatchObject({ verdict: "pass", ledger: { sent: 2000, lost: 0, duplicated: 0 } });
    expect(result.ledger.replayed).toBeGreaterThan(0);
  });

  it("passes a user's own job and CSV file, and fails the job once it is wrong", async () => {
    await lab("init", "orders");
    expect(await lab("run", "orders")).toContain("PASS orders-rollup");
    const job = join(project, "orders", "rollup.py");
    writeFileSync(job, readFileSync(job, "utf8").replace("F.sum(", "F.max("));
    const failed = await lab("run", "orders").catch((error) => error);
    await lab("down");
    expect(failed).toMatchObject({ exitCode: 1, stdout: expect.stringContaining("total is 19.90, not 20.00") });
  });

  it("has types for the library's documented example, which passes", async () => {
    writeFileSync(join(project, "example.ts"), documented("ts"));
    writeFileSync(join(project, "totals.py"), documented("python"));
    const options = ["--strict", "--module", "nodenext", "--target", "es2022", "--types", "node"];
    await inProject(packagePath("node_modules", ".bin", "tsc"), [...options, "example.ts"]);
    expect(readFileSync(join(project, "example.js"), "utf8")).toContain("assert.equal(result.verdict");
    expect((await inProject(process.execPath, ["example.js"])).exitCode).toBe(0);
  });

  it("has written nothing inside itself", () => {
    expect(filesOfPackage()).toEqual(filesBefore);
  });
});
