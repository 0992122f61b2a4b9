import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { execa } from "execa";
import type { Page } from "playwright-core";
import { expect } from "vitest";
import { project } from "../integration/scenario/project.js";
import { labCli } from "../support/lab.js";
import { countOf, newPage, section, TOKEN, textOf, visit } from "./visit.js";

export interface FinishedRun {
  run: string;
  folder: string;
}

export const MARKUP = "<img src=x onerror=alert(1)>";
const JOIN = 'joined = loans.join(readers, "reader", "left")';
export const FINES_JOB = `from pyspark.sql import SparkSession, functions as F
csv = SparkSession.builder.getOrCreate().read.option("header", True)
password = "not for reports"
loans = csv.schema("loan int, reader string, fine int").csv("loans.csv")
readers = csv.schema("reader string, branch string, card int").csv("readers.csv")
${JOIN}
joined.groupBy("branch").agg(F.sum("fine").alias("fines")).write.mode("overwrite").parquet("fines")
`;

const laptop = () => newPage({ viewport: { width: 1280, height: 900 } });

/** The two places that show an audit or a diff. */
export const FACES = Object.entries({
  "the web page": async ({ run }: FinishedRun) => visit(await laptop(), { view: "run", run }, TOKEN),
  "report.html": async ({ folder }: FinishedRun) => {
    const page = await laptop();
    await page.goto(pathToFileURL(join(folder, "report.html")).href);
    return page;
  },
});

export async function repository(files: Record<string, string>): Promise<string> {
  const cwd = project(files);
  for (const args of [["init"], ["add", "."], ["commit", "-m", "First"]])
    await execa("git", ["-c", "user.name=test", "-c", "user.email=test@example.com", ...args], { cwd });
  return cwd;
}

/** The JSON of a command that runs as in GitHub Actions, and its annotations. */
export async function inActions(cwd: string, words: string[]) {
  const { stdout, stderr } = await labCli(words, { cwd, env: { GITHUB_ACTIONS: "true" } });
  return { ...JSON.parse(`${stdout}`), annotations: `${stderr}`.split("\n").filter((line) => line.startsWith("::")) };
}

/** The page is that of an audit of FINES_JOB, in which one loan met a reader twice. */
export async function expectMarkedJoin(page: Page): Promise<void> {
  const [picture, code] = [page.getByRole("img", { name: "Flow of rows" }), page.getByLabel("Code of fines.py")];
  await countOf(picture.locator(".step")).toBe(5);
  expect(await picture.locator(".step.bad text").allTextContents()).toEqual(["join ", "fines.py:6", "✗ fan-out"]);
  expect(await picture.locator(".band.bad").textContent()).toBe("2 rows, 1 more");
  await textOf(code.locator(".line.bad code")).toBe(JOIN);
  await textOf(code.locator(".line.bad + .finding")).toMatch(/matches 2 rows.*<img src=x[\s\S]*Fix: Make the join/);
  await textOf(code).toContain('password = "[hidden]"');
  const [left, right] = [(await picture.boundingBox())!, (await code.boundingBox())!];
  expect(left.x + left.width).toBeLessThan(right.x);
  const strokeOf = (step: string) => page.evaluate(`getComputedStyle(document.querySelector("${step} rect")).stroke`);
  expect(await strokeOf(".step.bad")).not.toBe(await strokeOf(".step:not(.bad)"));
  await section(page, "Findings").getByRole("link", { name: "fan-out" }).click();
  await countOf(page.locator(".finding:target")).toBe(1);
  expect(await page.locator(".report-page :is(img, script)").count()).toBe(0);
}
