import { fetchStatus } from "../lab/control.js";
import type { RunningLab } from "../lab/running-lab.js";
import type { ServiceStatus } from "../lab/status.js";
import { factsOf } from "../lineage/events/facts.js";
import type { LineageStore } from "../lineage/store/store.js";
import { readJobSettings } from "./job-settings.js";
import type { Catalog, JobSettings, Sink } from "./sink.js";
import { type LabWithSinks, SINKS } from "./sinks.js";

/** A server that is to be fed. */
export interface Target {
  sink: Sink;
  catalog: Catalog;
  /** By submission. */
  jobs: Map<string, JobSettings>;
}

/** The lab's own catalogs, and those that any job has named. */
export async function findTargets(lab: LabWithSinks, signal?: AbortSignal): Promise<Target[]> {
  const targets: Target[] = [];
  for (const sink of SINKS) {
    const jobs = await readJobSettings(lab.home, sink);
    targets.push(
      ...sink.catalogs(lab.endpoints, [...jobs.values()], signal, lab.home).map((catalog) => ({ sink, catalog, jobs })),
    );
  }
  return targets;
}

/** Those of the targets that get the writes of a run, or of some of its jobs, each with the settings that apply. */
export async function targetsOfRun(
  targets: Target[],
  store: LineageStore,
  run: string,
  jobNames?: string[],
): Promise<(Target & { settings: JobSettings })[]> {
  const events = targets.some(({ jobs }) => jobs.size > 0) ? (await store.events({ run })).map(factsOf) : [];
  const submissions = events
    .filter(({ labJob = "" }) => jobNames?.includes(labJob) ?? true)
    .flatMap(({ submission }) => submission ?? []);
  return targets.flatMap((target) => {
    const candidates: JobSettings[] = [
      {},
      ...submissions.map((id) => target.jobs.get(id)).filter((given) => given !== undefined),
    ];
    const settings = candidates.findLast((candidate) => target.catalog.takes(candidate));
    return settings ? [{ ...target, settings }] : [];
  });
}

/** Catalogs that the lab started unasked and that do not work yet. A first start takes minutes, and must spoil no run. */
export async function unreadyContainers(lab: RunningLab): Promise<ServiceStatus[]> {
  const unasked = (["spline", "openmetadata"] as const).filter(
    (name) => lab.endpoints[name] && !lab.settings.with.includes(name),
  );
  if (unasked.length === 0) return [];
  const { services } = await fetchStatus(lab);
  return services.filter(
    ({ name, provider, state }) =>
      unasked.some((sink) => sink === name) && provider === "container" && state !== "ready" && state !== "off",
  );
}
