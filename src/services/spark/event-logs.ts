import { readdir, rename, rm, stat } from "node:fs/promises";
import { join } from "node:path";
import type { Home } from "../../lab/home.js";

const PIECE = /^events_(\d+)_/;

/** Deletes what Spark logged before `cutoff`. An application has a folder, with its log in numbered pieces. */
export async function pruneEventLogs(home: Pick<Home, "sparkEvents" | "state">, cutoff: Date): Promise<void> {
  const labStarted = (await stat(home.state)).mtime;
  for (const application of await readdir(home.sparkEvents)) {
    const folder = join(home.sparkEvents, application);
    const names = await readdir(folder);
    const pieces = await Promise.all(
      names
        .filter((name) => PIECE.test(name))
        .sort((a, b) => numberOf(a) - numberOf(b))
        .map(async (name) => ({ path: join(folder, name), written: (await stat(join(folder, name))).mtime })),
    );
    const [first, last] = [pieces[0], pieces.at(-1)];
    if (!first || !last) continue;
    const mayStillWrite = names.some((name) => name.endsWith(".inprogress")) && last.written >= labStarted;
    if (last.written < cutoff && !mayStillWrite) {
      await rm(folder, { recursive: true, force: true });
      continue;
    }
    // The History Server needs the first piece, which names the application, and numbers without a gap.
    for (const { path } of pieces.slice(1, -1).filter(({ written }) => written < cutoff)) {
      await rename(first.path, path);
      first.path = path;
    }
  }
}

function numberOf(piece: string): number {
  return Number(PIECE.exec(piece)?.[1]);
}
