// Makes docs/images/audit.png from the first write in a real audit's report.html. Needs Chromium.

import { pathToFileURL } from "node:url";
import { packagePath } from "../src/base/package-root.js";
import { launchChromium } from "../test/support/chromium.js";

const [report] = process.argv.slice(2);
if (!report) throw new Error("Give the path of an audit's report.html.");
const browser = await launchChromium();
try {
  const page = await browser.newPage({ viewport: { width: 1280, height: 900 }, deviceScaleFactor: 1.5 });
  await page.goto(pathToFileURL(report).href);
  await page
    .locator("details.panel")
    .first()
    .screenshot({ path: packagePath("docs/images/audit.png") });
} finally {
  await browser.close();
}
