import { readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { readLabState } from "../../src/lab/control.js";
import type { RunResult } from "../../src/scenario/result.js";
import { lab, project, run as runProject } from "../integration/scenario/project.js";
import { hasChromium } from "../support/chromium.js";
import { card, countOf, LAB_URL, newPage, section, TOKEN, textOf, visit } from "./visit.js";

const MARKUP = "<img src=x onerror=alert(1)>";
const JOB = `
import sys
from pyspark.sql import SparkSession

orders = SparkSession.builder.getOrCreate().read.format("delta").load(sys.argv[1])
append = lambda rows: rows.write.format("delta").mode("append").option("mergeSchema", True).save(sys.argv[2])
append(orders.selectExpr("amount * 2 as doubled"))
append(orders.selectExpr("amount * 2 as doubled", "note"))
append(orders.selectExpr("note as doubled"))
`;
const stream = [
  "--topic=${orders}",
  "--table=${stored}",
  "--quarantine=${refused}",
  "--schema=amount int not null, note string",
];
const folder = project({
  "double.py": JOB,
  "orders.jsonl": [{ amount: 21, note: MARKUP }, { amount: "x", note: "" }, { amount: "y", note: "" }, { note: "" }]
    .map((order) => JSON.stringify(order))
    .join("\n"),
  "scenario.yaml": {
    name: "browsed",
    datasets: {
      orders: { topic: "orders" },
      ...Object.fromEntries(
        ["stored", "refused", "doubled"].map((name) => [name, { delta: `raw-data-bucket/${name}` }]),
      ),
    },
    steps: [
      { publish: { to: "orders", file: "orders.jsonl" } },
      { submit: { job: "lab:stream.py", args: stream } },
      { publish: { to: "orders", file: "orders.jsonl" } },
      { submit: { job: "double.py", args: ["${stored}", "${doubled}"], fails: "DELTA_FAILED_TO_MERGE_FIELDS" } },
      { name: "the note is plain", expect: { sql: "select note from stored", equals: "plain" } },
      { hold: "Look at the lag" },
    ],
  },
});

describe.skipIf(!hasChromium)("the page on a real run (needs Chromium)", () => {
  const release = new AbortController();
  let finished: Promise<RunResult>;
  let run = "";

  beforeAll(
    () =>
      new Promise((resolve, reject) => {
        finished = runProject(folder, {
          release: release.signal,
          onEvent(event) {
            if (event.type === "run-started") run = event.run;
            if (event.type === "step-started" && event.step.kind === "hold") resolve(undefined);
          },
        });
        finished.then((result) => reject(new Error(JSON.stringify(result.checks))), reject);
      }),
  );
  afterAll(() => finish());

  function finish() {
    release.abort();
    return finished;
  }

  test("a topic has its lag chart, and its messages as text", async () => {
    const page = await visit(await newPage(), { view: "topics", run }, TOKEN);
    await page.getByRole("link", { name: `orders-${run}` }).click();
    await textOf(section(page, "Traffic")).toMatch(/Lag\s+4\b/);
    expect(await page.getByRole("img", { name: "Lag" }).locator("polyline").getAttribute("points")).toMatch(/,0$/);
    await countOf(section(page, "Latest messages").locator("tbody tr")).toBe(8);
    await textOf(section(page, "Latest messages")).toContain(MARKUP);
  });

  test("a column is traced both ways without a token, and its address gives the same view", async () => {
    const page = await visit(await newPage(), {});
    await page.getByLabel("Run", { exact: true }).selectOption(run);
    await textOf(page.getByRole("status")).toContain("4 datasets, 3 edges");
    await card(page, "stored").getByRole("link", { name: "amount" }).click();
    for (const visitAgain of [async () => {}, () => page.reload()]) {
      await visitAgain();
      await textOf(section(page, "Comes from")).toMatch(/orders\.value\.amount\s+stream · OpenLineage event/);
      await textOf(card(page, "doubled").locator(".on-path span")).toBe("doubled");
      await countOf(page.locator(".thread:not(.indirect)")).toBe(2);
    }
    await page.goBack();
    await countOf(page.locator(".thread")).toBe(0);
  });

  test("a dataset shows its versions, rows, history and quarantine, and the supervisor loads no DuckDB", async () => {
    const page = await visit(await newPage(), { view: "dataset", name: "stored", run }, TOKEN);
    await textOf(section(page, "Sample rows")).toContain(`21\t${MARKUP}`);
    await textOf(section(page, "Quarantine by reason")).toMatch(/wrong_type\tamount\t2\t.*\s+missing_field\tamount\t1/);
    await section(page, "Edges").getByRole("link", { name: "doubled" }).click();
    await textOf(section(page, "Schema versions")).toMatch(/2\t.*\s+\+ note string\s+1\t.*with 1 column/);
    await textOf(section(page, "Delta history")).toMatch(/1\t.*WRITE\t1[\s\S]*0\t.*WRITE\t1/);
    if (process.platform !== "linux") return;
    const mapped = readFileSync(`/proc/${(await readLabState(lab.settings))?.supervisor.pid}/maps`, "utf8");
    expect(mapped).not.toMatch(/duckdb/);
  });

  test("without the token, data panels say so and their routes refuse", async () => {
    const page = await visit(await newPage(), { view: "dataset", name: "stored", run }, "of-another-lab");
    await textOf(section(page, "Schema")).toMatch(/amount\s+int/);
    await countOf(page.getByText("needs the lab's token: open the page")).toBe(3);
    const paths = ["datasets/rows", "datasets/quarantine", "datasets/history", "messages", "buckets", "objects"];
    for (const path of [...paths, "runs/evidence"]) expect((await fetch(`${LAB_URL}/api/v1/${path}`)).status).toBe(401);
    expect((await fetch(`${LAB_URL}/api/v1/downloads`, { method: "POST" })).status).toBe(401);
  });

  test("a job shows its runs, error, plan and History Server link", async () => {
    const page = await visit(await newPage(), { view: "jobs", run });
    await page.getByRole("link", { name: "double", exact: true }).click();
    await textOf(section(page, "Runs")).toMatch(/failed[\s\S]*DELTA_FAILED_TO_MERGE_FIELDS[\s\S]*completed/);
    await page.getByText("Plan", { exact: true }).last().click();
    await textOf(page.locator("details[open] pre")).toMatch(/Project.*doubled/);
    const link = page.getByRole("link", { name: "History Server" }).last();
    expect(await link.getAttribute("href")).toMatch(/^\/history\/history\/local-\d+\/SQL\/$/);
  });

  test("a run shows its checks to all, and what they found only with the token", async () => {
    await finish();
    const page = await visit(await newPage(), { view: "runs" });
    await page.getByRole("row").filter({ hasText: run }).getByRole("link").click();
    await textOf(section(page, "Checks")).toMatch(/✗ fail\s+the note is plain/);
    expect(await (await fetch(`${LAB_URL}/api/v1/runs/outline?run=${run}`)).text()).not.toContain("onerror");
    await page.goto(`${page.url()}#token=${TOKEN}`);
    await textOf(section(page, "Checks")).toContain(MARKUP);
    expect(page.url()).not.toContain("token");
  });

  test("the run's report is one file with its graph and evidence", async () => {
    const page = await newPage();
    await page.goto(pathToFileURL(join((await finish()).folder, "report.html")).href);
    expect(await page.title()).toBe("browsed: fail");
    expect([await page.locator("svg rect").count(), await page.locator(".wire").count()]).toEqual([4, 3]);
    await textOf(page.locator("td pre")).toContain(MARKUP);
    expect(await page.locator("img, script").count()).toBe(0);
  });
});
