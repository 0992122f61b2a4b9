import { once } from "node:events";
import { dirname, resolve, sep } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { watch } from "chokidar";
import { describeError, UsageError } from "../../base/errors.js";
import { plainText } from "../../base/plain-text.js";
import { waitFor } from "../../base/wait.js";
import { loadScenarios } from "../../scenario/load.js";
import type { RunResult } from "../../scenario/result.js";
import type { Scenario } from "../../scenario/scenario.js";
import { note } from "../output.js";

interface Watch {
  /** As the user named them. */
  names: string[];
  scenarios: Scenario[];
  /** The lab's own folder, which may lie inside a watched one. */
  labFolder: string;
  signal: AbortSignal;
  run(scenarios: Scenario[]): Promise<RunResult[]>;
}

// Editors save in several moves.
const SETTLE_MS = 150;
const FOLDER_DEPTH = 4;
const PASSED_OVER = /[\\/](\.[^\\/]+|node_modules|venv|site-packages|__pycache__)$/;
// A job's modules, and new scenarios. What jobs write, such as CSV, must not start another round.
const SOURCE = /\.(py|sql|ya?ml)$/;

/** Runs the scenarios again after each save, until `signal` aborts. Gives the last whole round's results. */
export async function watchScenarios({ names, scenarios, labFolder, signal, run }: Watch): Promise<RunResult[]> {
  let named = new Set(scenarios.flatMap(({ files }) => files));
  let changed: string | undefined;
  const watcher = watch(foldersOf(named), {
    ignoreInitial: true,
    depth: FOLDER_DEPTH,
    ignored: (path, stats) =>
      `${path}${sep}`.startsWith(labFolder + sep) ||
      (!named.has(path) &&
        !foldersOf(named).includes(path) &&
        (stats?.isFile() ? !SOURCE.test(path) : PASSED_OVER.test(path))),
  });
  watcher.on("all", (_, path) => {
    if (named.has(resolve(path)) || SOURCE.test(path)) changed = path;
  });
  try {
    await once(watcher, "ready");
    watcher.on("error", (error) => note(`A file cannot be watched: ${describeError(error)}`));
    let results = await run(scenarios);
    while (!signal.aborted) {
      note("\nWatching for changes. Ctrl-C ends it.");
      await waitFor(() => changed !== undefined || signal.aborted, {
        timeoutMs: Number.POSITIVE_INFINITY,
        intervalMs: 100,
      });
      if (signal.aborted) break;
      await sleep(SETTLE_MS);
      note(plainText(`\n${changed} changed.\n`));
      changed = undefined;
      const loaded = await loadScenarios(names).catch(tellMistakes);
      if (!loaded) continue;
      named = new Set(loaded.flatMap(({ files }) => files));
      watcher.add([...foldersOf(named), ...named]);
      results = await run(loaded);
    }
    return results;
  } finally {
    await watcher.close();
  }
}

function foldersOf(files: Set<string>): string[] {
  return [...new Set([...files].map(dirname))];
}

function tellMistakes(error: unknown): undefined {
  if (!(error instanceof UsageError)) throw error;
  note(plainText(describeError(error)));
}
