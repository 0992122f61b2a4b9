import { randomBytes } from "node:crypto";
import { readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { writeWarehouse } from "../../bench/warehouse.js";
import { s3Client } from "../../src/lab/clients.js";
import { labRequest } from "../../src/lab/control.js";
import { hasChromium } from "../support/chromium.js";
import { CLI, labCli, sharedLab } from "../support/lab.js";
import { tempDir } from "../support/temp.js";
import { hasTmux, openTerminal } from "../support/tmux.js";
import { LAB_URL, newPage, section, TOKEN, textOf, visit } from "./visit.js";

const lab = await sharedLab();
const unique = `web-${randomBytes(4).toString("hex")}`;

test("the page's policy allows nothing from elsewhere, and nothing inline", async () => {
  const policy = (await fetch(LAB_URL)).headers.get("content-security-policy");
  expect(policy).toContain("default-src 'none'");
  expect(policy).not.toMatch(/unsafe|\*|:/);
});

test.each([
  ["messages?topic=no-such-topic", "no-such-topic"],
  ["objects?bucket=no-such-bucket", "no-such-object"],
  ["objects?bucket=_", "no-such-object"],
  ["datasets/rows?name=file:/tmp/table&kind=delta", "outside-the-lab"],
  ["datasets/rows?name=postgres:main_db.public.no_such_table", "unreadable-rows"],
  ["runs/outline?run=none", "no-such-run"],
])("%s is refused as %s", async (path, code) => {
  await expect(labRequest(lab, "GET", `/api/v1/${path}`)).rejects.toMatchObject({ code });
});

describe.skipIf(!hasChromium)("files (needs Chromium)", () => {
  test("the link of `lab open` unlocks the buckets, and a download is never a page", async () => {
    const [bucket, name, content] = ["raw-data-bucket", "é +%#.html", "<script>alert(1)</script>"];
    const key = `${unique}/${name}`;
    const s3 = s3Client(lab.endpoints.s3);
    await s3.putObject(bucket, key, content, content.length, { "content-type": "text/html" });
    onTestFinished(() => s3.removeObject(bucket, key));

    const page = await newPage();
    await page.goto(`${(await labCli(["open"])).stdout}`);
    await page.getByRole("link", { name: "buckets", exact: true }).click();
    expect(page.url()).toBe(`${LAB_URL}/?view=buckets`);
    await page.getByRole("link", { name: bucket }).click();
    await page.getByRole("link", { name: unique }).click();
    await page.reload();
    const [download] = await Promise.all([page.waitForEvent("download"), page.getByLabel(`Download ${name}`).click()]);
    expect([download.suggestedFilename(), readFileSync(await download.path(), "utf8")]).toEqual([name, content]);
    expect((await fetch(download.url())).status).toBe(404);

    const query = new URLSearchParams({ bucket, key });
    const { url } = await labRequest<{ url: string }>(lab, "POST", `/api/v1/downloads?${query}`);
    expect(Object.fromEntries((await fetch(LAB_URL + url)).headers)).toMatchObject({
      "content-type": "application/octet-stream",
      "content-disposition": expect.stringMatching(/^attachment/),
      "x-content-type-options": "nosniff",
    });
  });

  test.skipIf(!hasTmux)(
    "in a terminal, `lab open` gives the browser no token as an argument (needs tmux)",
    async () => {
      const browser = join(tempDir(), "browser");
      writeFileSync(browser, '#!/bin/sh\nprintf %s "$*" > "$0.arguments"\n', { mode: 0o700 });
      const env = { BROWSER: browser, LAB_HOME: lab.home.root };
      const terminal = await openTerminal([process.execPath, CLI, "open"], { env });
      await terminal.shows(/Opened http/).finally(() => terminal.close());
      const given = readFileSync(`${browser}.arguments`, "utf8");
      expect(given).not.toContain(TOKEN);
      expect(statSync(new URL(given)).mode & 0o077).toBe(0);

      const page = await newPage();
      await page.goto(given, { waitUntil: "commit" });
      await page.getByRole("link", { name: "buckets", exact: true }).click();
      await textOf(page.locator("main")).toContain("raw-data-bucket");
    },
  );

  test("a warehouse is uploaded, and shows each object's SQL and how each edge is known", async () => {
    const [folder, notes] = [tempDir(), join(tempDir(), "notes.parquet")];
    await writeWarehouse(folder, 4);
    writeFileSync(notes, "not Parquet");
    const page = await visit(await newPage(), { view: "warehouse" }, TOKEN);
    await page.getByLabel("Or single files").setInputFiles(notes);
    await page.getByRole("button", { name: "Import" }).click();
    await textOf(page.getByRole("alert")).toMatch(/Parquet/);

    await page.reload();
    await page.getByLabel("A folder").setInputFiles(folder);
    await page.getByLabel("Server").fill(unique);
    await page.getByRole("button", { name: "Import" }).click();
    await textOf(page.getByRole("status")).toMatch(/2 tables, 1 view, 1 stored procedure/);
    await page.getByRole("searchbox").fill(`${unique} procedure`);
    await section(page, "Objects").getByRole("link", { name: "dw.o3" }).click();
    await textOf(section(page, "SQL")).toMatch(/create proc/i);

    await visit(page, { view: "dataset", name: `mssql://${unique}/dw.o1` });
    await textOf(section(page, "Edges")).toMatch(/o3\tparsed definition[\s\S]*o2\tcatalog dependency/);
    await visit(page, { view: "dataset", name: `mssql://${unique}/dw.o2` });
    await textOf(section(page, "SQL")).toMatch(/create view/i);
    await textOf(section(page, "Sample rows").locator(".note")).toContain("not in the lab's buckets or database");
  });

  test("scripts uploaded under a run's filter all show, each with a page of its own", async () => {
    const server = `${unique}-scripts`;
    const page = await visit(await newPage(), { view: "warehouse", run: "elsewhere" }, TOKEN);
    const upload = async (name: string, sql: string) => {
      await page
        .getByLabel("Or single files")
        .setInputFiles({ name, mimeType: "text/plain", buffer: Buffer.from(sql) });
      await page.getByLabel("Server").fill(server);
      await page.getByRole("button", { name: "Import" }).click();
    };
    const long = `V2__${"fill_the_totals_".repeat(5)}.sql`;
    await upload("tables.sql", "CREATE TABLE IF NOT EXISTS shop.orders (id int);");
    await textOf(page.getByRole("status")).toContain("1 table");
    await upload("notes.sql", "Ask Ada about it");
    await textOf(page.getByRole("alert")).toContain("notes.sql holds no SQL");
    await upload(long, "INSERT INTO shop.totals (id) SELECT id FROM shop.orders;");
    await textOf(page.getByRole("status")).toContain("1 script");

    await page.getByRole("searchbox").fill(server);
    await textOf(section(page, "Objects")).toContain("shop.orders");
    await section(page, "Objects").getByRole("link", { name: long, exact: true }).click();
    await textOf(section(page, "SQL")).toContain("INSERT INTO shop.totals");
  });
});
