// Makes docs/images/dashboard.png from a real run, in the lab that LAB_HOME names. Needs tmux and Chromium.
import { mkdir } from "node:fs/promises";
import { dirname } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { packagePath } from "../src/base/package-root.js";
import { findLab } from "../src/lab/control.js";
import { loadSettings } from "../src/services/settings/load.js";
import { launchChromium } from "../test/support/chromium.js";
import { openTerminal } from "../test/support/tmux.js";

const IMAGE = packagePath("docs/images/dashboard.png");
const STYLE = `
  pre { display: inline-block; margin: 0; padding: 14px; background: #14171f; color: #d5d9e2 }
  pre { font: 15px/17px "DejaVu Sans Mono", Menlo, monospace }
  .sgr1 { font-weight: bold; color: #fff } .sgr2 { color: #7c8496 } .sgr7 { background: #d5d9e2; color: #14171f }
  .sgr31 { color: #f7768e } .sgr32 { color: #8fce6a } .sgr33 { color: #e8b668 } .sgr36 { color: #5fc4e0 }`;
/** Keys, and the seconds to wait after each: more traffic, some drift, and back. */
const STORY = { "": 15, "+": 10, "+ d": 20, "- -": 15 };

const frame = await record();
const browser = await launchChromium();
try {
  const page = await browser.newPage({ deviceScaleFactor: 2 });
  await page.setContent(`<style>${STYLE}</style><pre>${toHtml(frame)}</pre>`);
  await mkdir(dirname(IMAGE), { recursive: true });
  await page.locator("pre").screenshot({ path: IMAGE });
} finally {
  await browser.close();
}

async function record(): Promise<string> {
  const wasUp = await findLab(await loadSettings());
  const command = [process.execPath, packagePath("dist/src/cli/main.js"), "up"];
  const terminal = await openTerminal(command, { width: 110, height: 33 });
  try {
    await terminal.shows(/● up/);
    await terminal.press("t");
    await terminal.shows(/Traffic is on[\s\S]*a batch[\s\S]*a batch/);
    for (const [keys, seconds] of Object.entries(STORY)) {
      await terminal.press(...keys.split(" "));
      await sleep(seconds * 1000);
    }
    const captured = await terminal.screen("-e", "-N");
    await terminal.press("q", wasUp ? "l" : "s");
    await terminal.shows(/exit 0/);
    return captured;
  } finally {
    await terminal.close();
  }
}

/** Each graphic rendition code that is in force becomes a class. */
function toHtml(captured: string): string {
  const endedBy: Record<string, RegExp> = { 0: /./, 22: /^[12]$/, 27: /^7$/, 39: /^3/ };
  let codes: string[] = [];
  const spans = `m${captured}`.split("\u001b[").map((piece) => {
    const end = piece.indexOf("m");
    for (const code of piece.slice(0, end).split(";")) {
      const ended = endedBy[code] ?? (/^3\d$/.test(code) ? /^3/ : undefined);
      codes = [...codes.filter((each) => !ended?.test(each)), ...(code in endedBy ? [] : [code])];
    }
    const text = piece
      .slice(end + 1)
      .replaceAll("&", "&amp;")
      .replaceAll("<", "&lt;");
    return `<span class="${codes.map((code) => `sgr${code}`).join(" ")}">${text}</span>`;
  });
  return spans.join("");
}
