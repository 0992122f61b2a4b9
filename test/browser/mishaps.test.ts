import { describe, expect, test } from "vitest";
import { beginOutage } from "../../src/lab/outage.js";
import { hasChromium } from "../support/chromium.js";
import { sharedLab } from "../support/lab.js";
import { countOf, LAB_URL, newPage, TOKEN, textOf, visit } from "./visit.js";

const lab = await sharedLab();

describe.skipIf(!hasChromium)("the page when something is wrong (needs Chromium)", () => {
  test("a service that hangs is named, and the page goes on when it does", async () => {
    const page = await newPage();
    const resume = await beginOutage(lab, "s3", "pause");
    try {
      await visit(page, { view: "buckets" }, TOKEN);
      await textOf(page.locator("main")).toContain("The lab's s3 is not ready (paused).");
    } finally {
      await resume();
    }
    await textOf(page.locator("main")).toContain("raw-data-bucket");
    await textOf(page.locator("main")).not.toContain("not ready");
  });

  test("a request that is never answered is given up, and made again", async () => {
    const page = await newPage();
    await page.clock.install();
    await page.route("**/api/v1/buckets", () => {}, { times: 1 });
    await Promise.all([page.waitForRequest("**/api/v1/buckets"), visit(page, { view: "buckets" }, TOKEN)]);
    await page.clock.fastForward(21_000);
    await textOf(page.getByRole("alert")).toContain("no answer within 20 s");
    await textOf(page.locator("main")).toContain("raw-data-bucket");
  });

  test("a wrong token in a link leaves the good one, and a good one replaces a stale one", async () => {
    const page = await visit(await newPage(), { view: "buckets" }, TOKEN);
    await textOf(page.locator("main")).toContain("raw-data-bucket");
    for (const wrong of ["wrong", "%20"]) {
      await visit(page, { view: "buckets", search: wrong }, wrong);
      await textOf(page.locator(".notice")).toContain("is not this lab's");
      await page.reload();
      await textOf(page.locator("main")).toContain("raw-data-bucket");
    }
    await page.evaluate("localStorage.setItem('lakelab.token', 'stale')");
    await visit(page, { view: "buckets" }, TOKEN);
    await textOf(page.locator("main")).toContain("raw-data-bucket");
    expect(await page.evaluate("localStorage.getItem('lakelab.token')")).toBe(TOKEN);
  });

  test("an address that lacks something, or names what is not there, is answered in words", async () => {
    const page = await newPage();
    for (const [view, tab] of Object.entries({ run: "runs", job: "jobs", dataset: "lineage" })) {
      await visit(page, { view });
      await textOf(page.locator("nav [aria-current]")).toMatch(new RegExp(tab, "i"));
      await textOf(page.locator("main")).not.toContain("Loading");
      await countOf(page.getByRole("alert")).toBe(0);
    }
    await visit(page, { view: "tables" });
    await textOf(page.locator(".notice")).toContain('no view "tables"');
    await visit(page, { view: "jobs", run: "gone" });
    await textOf(page.locator(".notice")).toContain('no run "gone"');
    await page.goto(`${LAB_URL}/?view=run&run=%00`);
    await textOf(page.getByRole("alert")).toContain("that the lab cannot look up");
  });
});
