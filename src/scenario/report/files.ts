import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import type { RunResult } from "../result.js";
import { toHtml } from "./html.js";
import { toMarkdown } from "./markdown.js";

/** What every run leaves in its folder. */
const REPORTS: Record<string, (result: RunResult) => string | Promise<string>> = {
  "report.json": (result) => `${JSON.stringify(result, null, 2)}\n`,
  "report.md": toMarkdown,
  "report.html": toHtml,
};

export async function saveReports(result: RunResult): Promise<void> {
  for (const [name, render] of Object.entries(REPORTS))
    await writeFile(join(result.folder, name), await render(result));
}
