import { LabError } from "../base/errors.js";
import { queryLake } from "../datasets/query/query-lake.js";
import { rowObjects } from "../datasets/query/values.js";
import { fetchStatus } from "../lab/control.js";
import type { Endpoints } from "../lab/endpoints.js";
import type { RunningLab } from "../lab/running-lab.js";
import { findTarget } from "../lineage/graph/find.js";
import { trace } from "../lineage/graph/trace.js";
import { scopeOfRun } from "../lineage/store/scope.js";
import { LineageStore } from "../lineage/store/store.js";
import { loadScenario } from "../scenario/load.js";
import { runScenario } from "../scenario/runner.js";
import { submitAsRun } from "../scenario/submit-run.js";
import { labEnvironment } from "../services/environment.js";
import { withDatabase } from "../services/postgres/with-database.js";
import type { Lab } from "./lab.js";

export class StartedLab implements Lab {
  readonly home: string;
  readonly endpoints: Endpoints;
  readonly env: Record<string, string>;
  private readonly stopping = new AbortController();
  private readonly pending = new Set<Promise<unknown>>();
  private stopped: Promise<void> | undefined;

  constructor(
    private readonly lab: RunningLab,
    private readonly release: () => Promise<void>,
  ) {
    this.home = lab.home.root;
    this.endpoints = lab.endpoints;
    this.env = labEnvironment(lab);
  }

  run: Lab["run"] = (scenario, options = {}) =>
    this.whileUp(options, async (signal) =>
      runScenario(this.lab, await loadScenario(scenario), { ...options, signal }),
    );

  submit: Lab["submit"] = (file, options = {}) =>
    this.whileUp(options, (signal) => submitAsRun(this.lab, { ...options, file, signal }));

  sql: Lab["sql"] = (query, options = {}) =>
    this.whileUp(options, async (signal) => rowObjects(await queryLake(this.lab, query, { run: options.run, signal })));

  lineage: Lab["lineage"] = ({ run, of } = {}) =>
    this.whileUp({}, () =>
      withDatabase(this.endpoints, async (database) => {
        const graph = await new LineageStore(database, this.endpoints).graph(await scopeOfRun(database, run));
        return of === undefined ? graph : trace(graph, findTarget(graph, of));
      }),
    );

  status: Lab["status"] = () => this.whileUp({}, () => fetchStatus(this.lab));

  stop: Lab["stop"] = () => {
    this.stopping.abort(new LabError("lab-down", "This lab has been stopped.", { hint: "Call startLab() again." }));
    this.stopped ??= Promise.allSettled(this.pending).then(this.release);
    return this.stopped;
  };

  [Symbol.asyncDispose](): Promise<void> {
    return this.stop();
  }

  private async whileUp<T>(given: { signal?: AbortSignal }, work: (signal: AbortSignal) => Promise<T>): Promise<T> {
    this.stopping.signal.throwIfAborted();
    const result = work(AbortSignal.any([this.stopping.signal, ...(given.signal ? [given.signal] : [])]));
    this.pending.add(result);
    return result.finally(() => this.pending.delete(result));
  }
}
