import type { Pool } from "pg";
import type { Simulator } from "../../../simulator/simulator.js";
import { UsageError } from "../../base/errors.js";
import type { NoteListener } from "../../base/notes.js";
import { unlessAborted } from "../../base/wait.js";
import type { Dataset } from "../../datasets/dataset.js";
import { isLocal } from "../../datasets/folder.js";
import { addressOf, DATASET_KINDS } from "../../datasets/kinds/registry.js";
import { traitsOf } from "../../datasets/kinds/traits.js";
import { registerDatasets } from "../../datasets/names.js";
import type { LakeReader } from "../../datasets/query/lake-reader.js";
import { RunScope } from "../../datasets/scope.js";
import { WriteWatch } from "../../datasets/written/watch.js";
import type { RunningLab } from "../../lab/running-lab.js";
import { insidePath } from "../../lab/sandbox-paths.js";
import { LineageStore } from "../../lineage/store/store.js";
import { findProject } from "../../project/find.js";
import { declaredTables } from "../../project/tables.js";
import type { Sandbox } from "../../sandbox/sandbox.js";
import type { Restore } from "../../sandbox/snapshot.js";
import { provideProjectTables } from "../../tables/project-tables.js";
import { resolveFile } from "../format/review.js";
import { expand, type RunVariable } from "../format/variables.js";
import type { RunEvent, StruckFault } from "../result.js";
import type { Scenario } from "../scenario.js";
import type { UndisturbedRun } from "../steps/trial/undisturbed-run.js";
import { Background } from "./background.js";
import { LabHealth } from "./health.js";
import { RunJobs } from "./jobs.js";
import { RunLedger } from "./ledger.js";
import { RunLineage } from "./lineage.js";

export interface RunOptions {
  /** Per simulated topic. */
  events?: number;
  seed?: number;
  /** Gives every job a `spark-submit` of its own. */
  isolated?: boolean;
  /** Runs every job on Spark as it ships, without the lab's tuning. */
  stock?: boolean;
  /** Runs it in a sandbox, as if the scenario had `sandbox: true`. */
  sandbox?: boolean;
  /** What an audit has run already in this sandbox. */
  undisturbed?: UndisturbedRun;
  /** Rewrites the snapshots that differ or are missing. */
  update?: boolean;
  /** Hears the notes on the project and its jobs, and what a sandbox lacks or does not guard. */
  onNote?: NoteListener;
  /** Aborting stops the jobs. The run still ends with a result. */
  signal?: AbortSignal;
  /** Aborting ends a `hold` step, and the run goes on. */
  release?: AbortSignal;
  onEvent?: (event: RunEvent) => void;
  /** Hands over each topic's simulator, whose rate and faults may be changed while it sends. */
  onSimulator?: (dataset: string, simulator: Simulator) => void;
}

// Beyond this the judge spills to disk. With less, it cannot group a million wide rows and starts again with double.
const JUDGE_MEMORY_MB = 128;
const MARK_WAIT_MS = 2000;

/** What the steps of one run share. */
export class Run {
  readonly id: string;
  readonly folder: string;
  readonly seed: number;
  readonly events: number;
  readonly isolated: boolean;
  readonly stock: boolean;
  readonly updatesSnapshots: boolean;
  readonly signal: AbortSignal | undefined;
  readonly steering: Pick<RunOptions, "release" | "onSimulator">;
  readonly scope: RunScope;
  readonly datasets: Dataset[];
  readonly ledger: RunLedger;
  readonly jobs: RunJobs;
  readonly lineage: RunLineage;
  readonly health: LabHealth;
  readonly writes: WriteWatch;
  readonly background = new Background();
  readonly faults: StruckFault[] = [];
  /** The shared datasets that held something when the run began. */
  readonly heldAtStart = new Set<string>();
  /** By fresh dataset, the files that were moved to the run's folder. */
  readonly setAside: Record<string, string[]> = {};
  /** Puts the sandbox back as the first of a row of trials found it. */
  restoreForTrial: Restore | undefined;
  readonly undisturbed: UndisturbedRun | undefined;
  readonly #provided = new Map<string | undefined, Promise<void>>();
  readonly #onNote: RunOptions["onNote"];
  #reader: Promise<LakeReader> | undefined;

  constructor(
    readonly lab: RunningLab,
    readonly database: Pool,
    readonly scenario: Scenario,
    {
      id,
      folder,
      seed,
      events,
      isolated,
      stock,
      update,
      signal,
      release,
      onSimulator,
      onNote,
      undisturbed,
    }: { id: string; folder: string } & RunOptions,
    /** The sandbox that `lab` is, if it is one. */
    readonly sandbox?: Sandbox,
  ) {
    this.id = id;
    this.undisturbed = undisturbed;
    this.folder = folder;
    this.seed = seed ?? scenario.seed;
    this.events = events ?? scenario.events;
    this.isolated = isolated ?? false;
    this.stock = stock ?? false;
    this.updatesSnapshots = update ?? false;
    this.signal = signal;
    this.#onNote = onNote;
    this.steering = { release, onSimulator };
    this.scope = new RunScope(id);
    this.datasets = scenario.datasets.map(({ name, kind, place, shared, partitions, reading }) => {
      const named = DATASET_KINDS[kind].locate(place, shared ? undefined : this.scope);
      const location = sandbox && isLocal(named) ? sandbox.files.ownFolder(named) : named;
      return { name, kind, location, run: id, partitions, reading };
    });
    const store = new LineageStore(database, lab.endpoints);
    this.ledger = new RunLedger(lab, folder, this.datasets);
    this.jobs = new RunJobs(lab, this, store, onNote);
    this.health = new LabHealth(lab);
    this.writes = new WriteWatch({ lab, database });
    this.lineage = new RunLineage(this, store);
  }

  readonly dataset = (name: string): Dataset => {
    const found = this.datasets.find((dataset) => dataset.name === name);
    if (found) return found;
    throw new UsageError("no-such-dataset", `The scenario has no dataset named "${name}".`);
  };

  readonly file = (path: string): string => fileFor(this.scenario.folder, path, this.sandbox);

  /** Provides the scenario's tables and those of the project around `cwd`, once in a run. */
  provideTables(cwd: string): Promise<void> {
    const project = findProject(cwd)?.settingsFile;
    const further = declaredTables(this.scenario.tables, this.file("."));
    const providing =
      this.#provided.get(project) ??
      provideProjectTables(this.lab, cwd, { further, signal: this.signal, onNote: this.#onNote });
    this.#provided.set(project, providing);
    return providing;
  }

  /** Fills in the `${variables}`. */
  readonly expand = (text: string): string => {
    const variables: Record<RunVariable, string | number> = {
      "run.id": this.id,
      "run.seed": this.seed,
      "run.events": this.events,
      "run.schema": this.scope.schema,
      "run.checkpoints": this.scope.checkpoints,
      "run.folder": this.sandbox?.files.ownFolder(this.folder) ?? this.folder,
    };
    return expand(text, (name) =>
      Object.hasOwn(variables, name) ? String(variables[name as RunVariable]) : addressOf(this.dataset(name)),
    );
  };

  /** From now on, these names mean this run's datasets wherever no run is named. */
  async markWritten(names: string[]): Promise<void> {
    const written = this.datasets.filter(({ name }) => names.includes(name));
    // Postgres may be down or paused on purpose, and the end of the run marks them again.
    await unlessAborted(registerDatasets(this.database, written), AbortSignal.timeout(MARK_WAIT_MS)).catch(() => {});
  }

  /** DuckDB, over the run's datasets, its ledger and its jobs' figures. */
  reader(): Promise<LakeReader> {
    this.#reader ??= import("../../datasets/query/lake-reader.js").then(({ LakeReader }) =>
      LakeReader.open(this.lab, {
        datasets: this.datasets,
        relations: [...this.ledger.relations(), this.jobs.figures.relation()],
        folder: this.file("."),
        memoryMb: JUDGE_MEMORY_MB,
        writable: true,
      }),
    );
    return this.#reader;
  }

  /** Has DuckDB load its Delta reader while a job runs. If that fails, the first check says so. */
  warmJudge(): void {
    if (!this.datasets.some(({ kind }) => traitsOf({ kind }).hasDeltaLog)) return;
    this.reader()
      .then((reader) => reader.session((_, connectors) => connectors.delta()))
      .catch(() => {});
  }

  async close(): Promise<void> {
    await this.writes.stop();
    await (await this.#reader?.catch(() => undefined))?.close();
  }
}

/** A file that a scenario in `folder` names. In a sandbox that is its copy, unless it is one of the lab's own jobs. */
export function fileFor(folder: string, path: string, sandbox?: Sandbox): string {
  const file = resolveFile(folder, path);
  return sandbox && !path.startsWith("lab:") ? insidePath(sandbox.files, file) : file;
}
