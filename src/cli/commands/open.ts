import { mkdtemp, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import type { Command } from "commander";
import { isTerminal, note, print, printJson } from "../output.js";
import { requireLab, wantsJson } from "../session.js";

/** An opener that has not failed by now has become the browser. */
const OPENER_WAIT_MS = 1500;

export function register(program: Command): void {
  program
    .command("open")
    .description("Open the lab's web page in a browser")
    .option("--print", "print the link instead; it carries the lab's token")
    .action(async (options: { print?: true }, command: Command) => {
      const { endpoints, home } = await requireLab(command);
      const link = `${endpoints.lab.url}/#token=${encodeURIComponent(endpoints.lab.token)}`;
      if (wantsJson(command)) return printJson({ url: link });
      if (options.print || !isTerminal()) return print(link);
      if (await openInBrowser(link, home.temp)) {
        return print(`Opened ${endpoints.lab.url}. If no page appears, \`lab open --print\` gives the link.`);
      }
      note("No browser could be started. Open this link, and keep it to yourself:");
      print(link);
    });
}

/** Other users can read a process's arguments, so the browser gets a private file that leads to the link. */
async function openInBrowser(link: string, tempFolder: string): Promise<boolean> {
  const { BROWSER, DISPLAY, WAYLAND_DISPLAY } = process.env;
  const opener = BROWSER || (process.platform === "darwin" ? "open" : (DISPLAY || WAYLAND_DISPLAY) && "xdg-open");
  if (!opener) return false;
  const file = join(await mkdtemp(join(tempFolder, "open-")), "lakelab.html");
  await writeFile(file, `<meta http-equiv="refresh" content="0;url=${link}">`, { mode: 0o600 });
  const { spawn } = await import("node:child_process");
  const child = spawn(opener, [pathToFileURL(file).href], { stdio: "ignore", detached: true });
  child.unref();
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, OPENER_WAIT_MS, true);
    const settle = (code: unknown) => {
      clearTimeout(timer);
      resolve(code === 0);
    };
    child.on("error", settle).on("exit", settle);
  });
}
