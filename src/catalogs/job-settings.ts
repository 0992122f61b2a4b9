import { readdir, rm, stat } from "node:fs/promises";
import { join } from "node:path";
import { hasErrorCode } from "../base/errors.js";
import { readJsonFile } from "../base/json-file.js";
import type { Home } from "../lab/home.js";
import type { LineageStore } from "../lineage/store/store.js";
import type { JobSettings, Sink } from "./sink.js";

/** A job's events may still be on their way. */
const GRACE_MS = 60 * 60 * 1000;

/**
 * By submission, oldest first. The Spark extension writes these to private files: in an event a token would be
 * stored and shown, and an address could be forged by anyone who may post events.
 */
export async function readJobSettings(home: Home, sink: Sink): Promise<Map<string, JobSettings>> {
  const files = await filesOf(home, sink);
  const settings = await Promise.all(files.map(({ path }) => readJsonFile<JobSettings>(path)));
  return new Map(files.map(({ submission }, index) => [submission, settings[index] ?? {}]));
}

/** Deletes the settings, and so the tokens, of jobs whose lineage has been pruned. */
export async function pruneJobSettings(home: Home, sink: Sink, store: Pick<LineageStore, "events">): Promise<void> {
  for (const { path, submission, modifiedMs } of await filesOf(home, sink)) {
    const isOld = Date.now() - modifiedMs > GRACE_MS;
    if (isOld && (await store.events({ submission })).length === 0) await rm(path, { force: true });
  }
}

async function filesOf(home: Home, sink: Sink) {
  const folder = join(home.own, "job-settings", sink.name);
  const unlessGone = (error: unknown) => {
    if (!hasErrorCode(error, "ENOENT")) throw error;
    return undefined;
  };
  const files = [];
  for (const name of (await readdir(folder).catch(unlessGone)) ?? []) {
    const submission = /^([^.].*)\.json$/.exec(name)?.[1];
    const path = join(folder, name);
    const modifiedMs = (await stat(path).catch(unlessGone))?.mtimeMs;
    if (submission && modifiedMs) files.push({ submission, path, modifiedMs });
  }
  return files.sort((left, right) => left.modifiedMs - right.modifiedMs);
}
