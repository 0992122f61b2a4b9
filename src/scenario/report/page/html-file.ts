import { readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import type { ReactNode } from "react";
import { renderToStaticMarkup } from "react-dom/server";
import { packagePath } from "../../../base/package-root.js";
import type { RunResult } from "../../result.js";
import { toHtml } from "../html.js";
import { Markup } from "../markup.js";

/** Writes a run's report.html anew, with the page of an audit or a diff in front of its checks. */
export async function writeHtmlWithPage(result: RunResult, title: string, page: ReactNode): Promise<void> {
  const style = await readFile(packagePath("templates/report-page.css"), "utf8");
  const body = new Markup(`<style>${style}</style>${renderToStaticMarkup(page)}`);
  await writeFile(join(result.folder, "report.html"), toHtml(result, { title, body }));
}
