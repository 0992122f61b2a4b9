import { mkdir, readdir, readFile, rename, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { messageOf } from "../../base/errors.js";
import { acceptEvent } from "../events/accept.js";
import type { LineageEvent } from "../events/event.js";

// Postgres's classes for data that it will never take. Any other failure may pass.
const REFUSED_DATA = /^(22|54)...$/;

/** The spool's finished files, in the order of writing. */
export async function spooledFiles(folder: string): Promise<string[]> {
  const list = async () => (await readdir(folder)).filter((name) => /^[^.].*\.jsonl$/.test(name)).sort();
  const newest = (await list()).at(-1);
  // A listing may miss a file renamed during it, yet show a later one. A marker must not overtake its job's events.
  return newest === undefined ? [] : (await list()).filter((name) => name <= newest);
}

/**
 * Moves one file's events into the store, and returns how many there were. A file with anything unusable in it is set
 * aside after its good lines were stored. If the store is away this throws, and the file stays.
 */
export async function deliverFile(
  folder: string,
  name: string,
  add: (events: LineageEvent[]) => Promise<unknown>,
  warn: (message: string) => void,
): Promise<number> {
  const path = join(folder, name);
  const { events, problems } = await readEvents(path);
  try {
    if (events.length > 0) await add(events);
  } catch (error) {
    if (!REFUSED_DATA.test(String((error as { code?: unknown }).code))) throw error;
    problems.push(`Postgres refused the events: ${messageOf(error)}`);
  }

  if (problems.length === 0) {
    await rm(path, { force: true });
  } else {
    const aside = join(folder, "rejected", name);
    await mkdir(join(folder, "rejected"), { recursive: true });
    await writeFile(`${aside}.txt`, `${problems.join("\n")}\n`);
    await rename(path, aside);
    warn(`A lineage file was set aside as ${aside}. ${problems[0]}`);
  }
  return events.length;
}

async function readEvents(path: string): Promise<{ events: LineageEvent[]; problems: string[] }> {
  const events: LineageEvent[] = [];
  const problems: string[] = [];
  const text = await readFile(path, "utf8").catch((error) => {
    problems.push(`It cannot be read: ${messageOf(error)}`);
    return "";
  });
  for (const [index, line] of text.split("\n").entries()) {
    if (line.trim() === "") continue;
    try {
      events.push(acceptEvent(JSON.parse(line), `Line ${index + 1}`));
    } catch (error) {
      // The parser's own message quotes the line, which may hold a secret.
      problems.push(error instanceof SyntaxError ? `Line ${index + 1} is not JSON.` : messageOf(error));
    }
  }
  return { events, problems };
}
