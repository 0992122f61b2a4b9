// Makes docs/images/web.png from a real run, in the lab that LAB_HOME names. Needs Chromium.
// Given the id of an end-to-end run that the lab has kept, it shows that one.

import { packagePath } from "../src/base/package-root.js";
import { loadScenario } from "../src/scenario/load.js";
import { runScenario } from "../src/scenario/runner.js";
import { loadSettings } from "../src/services/settings/load.js";
import { borrowLab } from "../src/services/supervision/launch.js";
import { launchChromium } from "../test/support/chromium.js";

const browser = await launchChromium();
const { lab, release } = await borrowLab(await loadSettings());
try {
  const run = process.argv[2] ?? (await runEndToEnd());
  const page = await browser.newPage({ viewport: { width: 1600, height: 700 }, deviceScaleFactor: 1.5 });
  const place = new URLSearchParams({ run, name: "financial_data_curated_batch", column: "amount" });
  await page.goto(`${lab.endpoints.lab.url}/?${place}`, { waitUntil: "networkidle" });
  await page.locator(".thread").first().waitFor({ state: "attached" });
  await page.screenshot({ path: packagePath("docs/images/web.png") });
} finally {
  await browser.close();
  await release();
}

async function runEndToEnd(): Promise<string> {
  const { run, verdict, folder } = await runScenario(lab, await loadScenario("end-to-end"), { events: 500 });
  if (verdict !== "pass") throw new Error(`The run did not pass: see ${folder}.`);
  return run;
}
