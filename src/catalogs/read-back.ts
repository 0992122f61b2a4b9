import type { Pool } from "pg";
import { describeError, LabError } from "../base/errors.js";
import type { RunningLab } from "../lab/running-lab.js";
import type { ServiceStatus } from "../lab/status.js";
import type { ColumnMapping, LineageGraph } from "../lineage/model.js";
import { LineageStore } from "../lineage/store/store.js";
import { deliverTo } from "./delivery.js";
import { Progress } from "./progress.js";
import type { JobSettings } from "./sink.js";
import { howToTurnOn, SINKS } from "./sinks.js";
import { findTargets, type Target, targetsOfRun, unreadyContainers } from "./targets.js";

export interface LineageExpectation {
  from: string;
  to: string;
  job?: string;
  /** For a column of `to`, its direct inputs in `from`. */
  columns?: Record<string, string[]>;
  absent?: boolean;
}

export interface SinkCheck {
  sink: string;
  verdict: "pass" | "fail" | "error";
  expected: string;
  actual: string;
}

/** Looks in the catalogs for what one run is expected to have left there. */
export class ReadBack {
  private readonly store: LineageStore;
  private readonly deliveries = new Map<string, Promise<string | undefined>>();
  private unready: Promise<ServiceStatus[]> | undefined;

  constructor(
    private readonly lab: RunningLab,
    private readonly database: Pool,
    private readonly run: string,
    private readonly signal?: AbortSignal,
  ) {
    this.store = new LineageStore(database, lab.endpoints);
  }

  /** One check for each catalog that gets this edge. What is queued for it is delivered first. */
  async check(expectation: LineageExpectation): Promise<SinkCheck[]> {
    const all = await this.targets();
    if (all.length === 0) return [];
    const graph = await this.store.graph({ run: this.run }, "every-write");
    const { from, to, job } = expectation;
    const makers = job
      ? [job]
      : graph.edges.filter((edge) => edge.from === from && edge.to === to).map((edge) => edge.job);
    const targets = await targetsOfRun(all, this.store, this.run, makers.length > 0 ? makers : undefined);
    return Promise.all(targets.map((target) => this.checkIn(target, expectation, graph)));
  }

  /** The sinks that are off for this run. */
  async skipped(): Promise<{ sinks: string[]; reason: string } | undefined> {
    const on = await targetsOfRun(await this.targets(), this.store, this.run);
    const skipped = SINKS.filter((sink) => !on.some((target) => target.sink === sink));
    if (skipped.length === 0) return undefined;
    const states = new Map((await this.unready)?.map(({ name, state }): [string, string] => [name, state]));
    const off = skipped.filter(({ name }) => !states.has(name));
    const titles = off.map(({ title }) => title).join(" and ");
    const reasons = [
      ...skipped
        .filter(({ name }) => states.has(name))
        .map(({ name, title }) => `${title} is not ready (${states.get(name)}), so its lineage stays queued.`),
      ...(off.length > 0 ? [`${titles} ${off.length === 1 ? "is" : "are"} off. ${howToTurnOn(off)}`] : []),
    ];
    return { sinks: skipped.map(({ title }) => title), reason: reasons.join(" ") };
  }

  /** What is not ready at the first check stays out for the whole run, so that the report has one story. */
  private async targets(): Promise<Target[]> {
    this.unready ??= unreadyContainers(this.lab);
    const without = Object.fromEntries((await this.unready).map(({ name }) => [name, undefined]));
    return findTargets({ ...this.lab, endpoints: { ...this.lab.endpoints, ...without } }, this.signal);
  }

  private async checkIn(
    target: Target & { settings: JobSettings },
    expectation: LineageExpectation,
    graph: LineageGraph,
  ): Promise<SinkCheck> {
    const { sink, catalog, settings } = target;
    const columns = Object.entries(expectation.columns ?? {}).flatMap(([to, inputs]) =>
      inputs.map((from) => ({ from, to })),
    );
    const [present, absent] = [
      `an edge of run ${this.run}${mappingsText("with", columns)}`,
      `no edge of run ${this.run}`,
    ];
    const outcome = (verdict: SinkCheck["verdict"], actual: string): SinkCheck => ({
      sink: sink.title,
      verdict,
      expected: expectation.absent ? absent : present,
      actual,
    });

    const undelivered = await this.deliver(target);
    if (undelivered) return outcome("error", undelivered);
    try {
      const [from, to] = await Promise.all([
        this.dataset(expectation.from, graph),
        this.dataset(expectation.to, graph),
      ]);
      const held =
        from && to && (await catalog.readEdge({ from, to, run: this.run, job: expectation.job, columns, settings }));
      if (!held) {
        const [refusal] = await new Progress(this.database, sink.name, catalog.url).refusedIn(this.run);
        if (!refusal) return outcome(expectation.absent ? "pass" : "fail", absent);
        // The refused write may have been the one with this edge, and a refusal is not the job's doing.
        return outcome("error", `${absent}. A write of ${refusal.job} was refused: ${refusal.reason}`);
      }
      if (expectation.absent) return outcome("fail", present);
      const missing = columns.filter(({ from, to }) => !held.some((kept) => kept.from === from && kept.to === to));
      return missing.length === 0
        ? outcome("pass", present)
        : outcome("fail", `an edge of run ${this.run}${mappingsText("without", missing)}`);
    } catch (error) {
      this.signal?.throwIfAborted();
      if (!(error instanceof LabError)) throw error;
      return outcome("error", describeError(error));
    }
  }

  /** Checks that run side by side take turns here, and share a failure so as not to wait it out one by one. */
  private deliver(target: Target): Promise<string | undefined> {
    const key = `${target.sink.name} ${target.catalog.url}`;
    const attempt = async () => (await deliverTo(target, this.lab, this.database, { signal: this.signal })).error;
    const turn = (this.deliveries.get(key) ?? Promise.resolve(undefined)).then((error) => error ?? attempt());
    this.deliveries.set(key, turn);
    return turn.finally(() => this.deliveries.get(key) === turn && this.deliveries.delete(key));
  }

  /** A dataset that this run left alone is in a catalog only if an earlier run put it there. */
  private async dataset(name: string, graph: LineageGraph) {
    const within = ({ datasets }: LineageGraph) => datasets.find((dataset) => dataset.name === name);
    return within(graph) ?? within(await this.store.graph());
  }
}

function mappingsText(word: string, columns: ColumnMapping[]): string {
  return columns.length === 0 ? "" : ` ${word} ${columns.map(({ from, to }) => `${from} → ${to}`).join(", ")}`;
}
