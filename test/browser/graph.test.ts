import type { Page } from "playwright-core";
import { describe, expect, test } from "vitest";
import { facet } from "../../src/lineage/events/compose.js";
import { LIMITS } from "../../src/lineage/limits.js";
import { hasChromium } from "../support/chromium.js";
import { columnLineage, edge, graphFrom, graphOf, runEvent, schema, table } from "../unit/lineage/sample-events.js";
import { card, countOf, newPage, section, textOf, visit } from "./visit.js";

/** The lab's page, with a graph of these events in place of the lab's own. */
async function pageOn(events: unknown[]): Promise<Page> {
  const page = await newPage();
  const json = graphOf(events);
  await page.route("**/api/v1/lineage/graph*", (route) => route.fulfill({ json }));
  return page;
}

/** 20 layers of 100 tables. Each takes `id` from one table of the layer before, and joins another. */
function warehouse() {
  const columns = schema(Object.fromEntries(["id", ..."abcdefghi"].map((name) => [name, "int"])));
  return Array.from({ length: 1900 }, (_, index) => {
    const [layer, place] = [Math.floor(index / 100), index % 100];
    const inputs = [place, (place + 2 ** (layer % 7)) % 100].map((from) => table(`l${layer}_t${from}`, columns));
    const mappings = columnLineage({ id: [[inputs[0]!, "id"]] }, [[inputs[1]!, "b", "JOIN"]]);
    const output = table(`l${layer + 1}_t${place}`, { ...columns, ...mappings });
    return runEvent({ job: `load_${index}`, inputs, outputs: [output] });
  });
}

describe.skipIf(!hasChromium)("the graph (needs Chromium)", () => {
  test("at 2,000 datasets it draws a part, finds any column, and traces it from end to end", async () => {
    const page = await visit(await pageOn(warehouse()), {});
    await textOf(page.getByRole("status")).toContain("150 of 2,000 datasets");
    expect(await page.locator("*").count()).toBeLessThan(5000);

    await page.getByRole("searchbox").fill("L12_t77.id");
    await countOf(page.locator("aside tr")).toBe(1);
    await page.locator("aside tr a").click();
    await countOf(page.locator(".thread")).toBe(19);
    await page.getByRole("button", { name: "Show more of 12" }).click();
    await textOf(section(page, "Comes from")).toContain("db:l0_t77.id");

    await card(page, "db:l13_t77").getByTitle("db:l13_t77").click();
    await textOf(page.getByRole("status")).toMatch(/The nearest 150 of [\d,]+ datasets/);
    await card(page, "db:l13_t77").getByRole("link", { name: "a", exact: true }).click();
    await textOf(page.locator("aside h1")).toBe("a");
  });

  test("names are text in every view, cycles are drawn, and an unknown name is said", async () => {
    const odd = `<img src=x onerror="alert(1)"> & #?/"]`;
    const [first, second] = [table(odd, schema({ [odd]: odd })), table("__proto__")];
    const page = await pageOn([
      runEvent({ job: odd, inputs: [first, second], outputs: [second], jobFacets: { sql: facet({ query: odd }) } }),
      runEvent({ job: "constructor", inputs: [second], outputs: [first] }),
    ]);
    await visit(page, { name: "missing" });
    await textOf(page.getByRole("alert")).toBe('This lineage has no dataset "missing".');
    await countOf(page.locator(".react-flow__edge")).toBe(3);
    await card(page, `db:${odd}`).getByRole("link").last().click();
    await textOf(page.locator("aside h1")).toBe(odd);
    await page.getByRole("link", { name: "Open dataset" }).click();
    await page.reload();
    await textOf(section(page, "Schema")).toContain(odd);
    await section(page, "Edges").getByRole("link", { name: odd, exact: true }).click();
    await section(page, "Runs").getByText("SQL").click();
    await textOf(page.locator("details[open] pre")).toBe(odd);
    expect(await page.locator("main img").count()).toBe(0);
  });

  test.each([
    [5, "t2", false],
    [11, "t0", true],
    [11, "t10", true],
  ])("at 1280 pixels a column that is traced through %i datasets can be read at %s", async (length, name, isCut) => {
    const page = await newPage({ viewport: { width: 1280, height: 720 } });
    const json = graphFrom(
      Array.from({ length: length - 1 }, (_, n) =>
        edge(`t${n}`, `t${n + 1}`, "amount>amount", "a_job_with_a_long_name"),
      ),
    );
    await page.route("**/api/v1/lineage/graph*", (route) => route.fulfill({ json }));
    await visit(page, { name, column: "amount" });
    await countOf(page.locator(".thread")).toBe(length - 1);
    const canvas = (await page.locator(".react-flow").boundingBox())!;
    for (const row of await (isCut ? card(page, name) : page).locator(".on-path").all()) {
      const { x, width, height } = (await row.boundingBox())!;
      expect(x).toBeGreaterThanOrEqual(canvas.x);
      expect(x + width).toBeLessThanOrEqual(1280);
      // A row is 20 pixels high at full size, with letters of 13.
      expect((13 * height) / 20).toBeGreaterThanOrEqual(11);
    }
    expect(await page.getByText("drag to follow it").count()).toBe(Number(isCut));
  });

  test("a column that does not exist is said, and one in another letter case is found", async () => {
    const page = await pageOn([runEvent({ inputs: [table("a", schema({ id: "int" }))], outputs: [table("b")] })]);
    await visit(page, { name: "db:a", column: "nothing" });
    await textOf(page.getByRole("alert")).toBe('The lineage of db:a has no column "nothing".');
    await textOf(section(page, "Goes into")).toContain("db:b");
    await visit(page, { name: "db:a", column: "ID" });
    await textOf(page.locator("aside h1")).toBe("id");
  });

  test("a trace past the depth limit is refused in words, and the page goes on", async () => {
    const page = await newPage();
    const json = graphFrom(Array.from({ length: LIMITS.depth + 2 }, (_, n) => edge(`t${n}`, `t${n + 1}`)));
    await page.route("**/api/v1/lineage/graph*", (route) => route.fulfill({ json }));
    await visit(page, { name: "t0" });
    await textOf(page.getByRole("alert")).toContain("more than 10000 edges deep");
    await page.getByRole("link", { name: "jobs", exact: true }).click();
    await textOf(page.locator("tbody")).toContain("10002");
  });

  test("it names a service that is down, and recovers with it", async () => {
    const page = await pageOn([runEvent({ inputs: [table("a")], outputs: [table("b")] })]);
    const services = [{ name: "postgres", state: "restarting" }];
    await page.route("**/api/status", (route) => route.fulfill({ json: { services } }));
    await page.route("**/graph*", (route) => route.fulfill({ status: 500, json: { message: "Refused." } }), {
      times: 1,
    });
    await visit(page, {});
    await textOf(page.getByRole("alert")).toBe("The lab's postgres is not ready (restarting). Refused.");
    await textOf(page.getByRole("status")).toContain("2 datasets, 1 edge");
  });

  test("it follows the system's light or dark, until the button is pressed", async () => {
    const page = await visit(await pageOn([]), {});
    await textOf(page.locator("main")).toContain("No lineage yet");
    const isDark = async () =>
      Number(/\d+/.exec(await page.evaluate<string>("getComputedStyle(document.body).backgroundColor"))) < 100;
    expect(await isDark()).toBe(false);
    await page.emulateMedia({ colorScheme: "dark" });
    expect(await isDark()).toBe(true);
    await page.getByRole("button", { name: "light and dark" }).click();
    await page.reload();
    await expect.poll(isDark).toBe(false);
  });
});
