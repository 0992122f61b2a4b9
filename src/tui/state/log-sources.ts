import { readdir, stat } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import type { Home } from "../../lab/home.js";
import { logFile, loggedWorkers } from "../../lab/logs.js";
import { SERVICE_NAMES } from "../../services/kinds.js";

const JOBS_LISTED = 30;

export interface LogSource {
  label: string;
  file: string;
}

/** The services that have a log, then the newest jobs. */
export async function logSources(home: Home): Promise<LogSource[]> {
  const services = [...SERVICE_NAMES, ...(await loggedWorkers(home))].map((name) => ({
    label: name,
    file: logFile(home, name),
  }));
  const runs = await readdir(home.runs).catch(() => []);
  const jobs = (await Promise.all(runs.map((run) => jobLogs(join(home.runs, run))))).flat();
  const newest = (await existing(jobs)).sort((a, b) => b.bornAt - a.bornAt).slice(0, JOBS_LISTED);
  return [...(await existing(services)), ...newest].map(({ label, file }) => ({ label, file }));
}

/** A scenario has a folder per job. `lab submit` keeps its one log in the run's own. */
async function jobLogs(run: string): Promise<LogSource[]> {
  const entries = await readdir(run, { withFileTypes: true }).catch(() => []);
  const folders = entries.filter((entry) => entry.isDirectory()).map(({ name }) => join(run, name));
  return [run, ...folders].map((folder) => ({
    label: folder === run ? `submit ${basename(run)}` : `${basename(folder)} ${basename(dirname(folder))}`,
    file: join(folder, "job.log"),
  }));
}

async function existing(sources: LogSource[]): Promise<(LogSource & { bornAt: number })[]> {
  const found = sources.map((source) =>
    stat(source.file).then(
      ({ birthtimeMs, mtimeMs }) => [{ ...source, bornAt: birthtimeMs || mtimeMs }],
      () => [],
    ),
  );
  return (await Promise.all(found)).flat();
}
