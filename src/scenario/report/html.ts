import type { RunResult } from "../result.js";
import { graphMarkup } from "./html-graph.js";
import { MARKS } from "./lines.js";
import { html, type Markup } from "./markup.js";
import { type OutlinedCheck, outlineOf, type RunOutline } from "./outline.js";
import { inSeconds } from "./wording.js";

const STYLE = html`<style>
  :root { color-scheme: light dark; --page: #fff; --panel: #f5f7fa; --line: #d5dae3; --wire: #8994a8; --text: #1a2130;
    --quiet: #5d687c; --accent: #1462cf; --good: #14763a; --bad: #c2282d; --doubt: #955f00;
    --mono: ui-monospace, Menlo, "DejaVu Sans Mono", monospace }
  @media (prefers-color-scheme: dark) { :root { --page: #11151c; --panel: #1a202b; --line: #333c4d; --wire: #66738a;
    --text: #dfe4ee; --quiet: #96a1b5; --accent: #6cb0ff; --good: #5fd08a; --bad: #ff8589; --doubt: #eab959 } }
  body { max-width: 1120px; margin: 32px auto; padding: 0 20px; background: var(--page); color: var(--text);
    font: 14px/1.5 system-ui, sans-serif; overflow-wrap: anywhere }
  h2 { margin: 28px 0 6px; font-size: 17px } p { margin: 4px 0 }
  .quiet, .skipped { color: var(--quiet) } .pass { color: var(--good) } .fail { color: var(--bad) }
  .error { color: var(--doubt) } .the-run { margin-top: 28px }
  table { width: 100%; border-collapse: collapse; margin-top: 8px }
  td { padding: 6px 12px 6px 0; border-top: 1px solid var(--line); vertical-align: top }
  td:first-child { width: 80px; white-space: nowrap }
  pre, figure { margin: 6px 0; padding: 10px; background: var(--panel); border-radius: 8px; overflow: auto }
  pre, svg { font: 12px/1.5 var(--mono) } pre { white-space: pre-wrap }
  summary { cursor: pointer; padding: 2px 0 } details details { margin-left: 18px }
  svg { display: block; margin: auto }
  rect { fill: var(--page); stroke: var(--line) } text { fill: var(--text) }
  .wire { fill: none; stroke: var(--quiet); stroke-width: 1.3 } marker { fill: var(--quiet) }
  .kind, .job { fill: var(--quiet); font-size: 10.5px }
  .job { text-anchor: middle; stroke: var(--panel); stroke-width: 7; paint-order: stroke }
</style>`;

/** The run as one file that has no script and loads nothing. Behind the page of an audit or a diff, the run is folded. */
export function toHtml(result: RunResult, page?: { title: string; body: Markup }): string {
  const run = runSections(result);
  return html`<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width">
<title>${page?.title ?? `${result.scenario}: ${result.verdict}`}</title>
${STYLE}
${page ? html`${page.body}<details class="the-run"><summary>The run's checks and steps</summary>${run}</details>` : run}
</html>
`.source;
}

function runSections(result: RunResult): Markup {
  const { scenario, run, verdict, lineage } = result;
  const { description, summary, acts, steps } = outlineOf(result, { withEvidence: true });
  return html`<h1><span class="${verdict}">${MARKS[verdict]} ${verdict}</span> ${scenario} <span class="quiet">${run}</span></h1>
${[description, ...summary].map((sentence) => html`<p>${sentence}</p>`)}
${lineage.edges.length > 0 && html`<h2>Lineage</h2>${graphMarkup(lineage)}`}
${acts.map(actSection)}
${steps.length > 0 && html`<h2>Steps</h2><table>${steps.map(stepRow)}</table>`}`;
}

function actSection({ title = "Checks", explain, checks }: RunOutline["acts"][number]): Markup {
  return html`<h2>${title}</h2><p class="quiet">${explain}</p><table>${checks.map(checkRow)}</table>`;
}

function checkRow({ verdict, name, found, evidence }: OutlinedCheck): Markup {
  return html`<tr><td class="${verdict}">${MARKS[verdict]} ${verdict}</td>
    <td>${name} <span class="quiet">${found && `· ${found}`}</span>${evidence && html`<pre>${evidence}</pre>`}</td></tr>`;
}

function stepRow({ title, status, seconds }: RunOutline["steps"][number]): Markup {
  return html`<tr><td class="quiet">${status === "done" ? inSeconds(seconds) : status}</td><td>${title}</td></tr>`;
}
