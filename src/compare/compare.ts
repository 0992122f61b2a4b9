import { realpath } from "node:fs/promises";
import { dirname, join, relative } from "node:path";
import { LakeReader } from "../datasets/query/lake-reader.js";
import type { RunningLab } from "../lab/running-lab.js";
import { insidePath } from "../lab/sandbox-paths.js";
import type { EdgeChange, SavedEdge } from "../lineage/graph/diff.js";
import { diffEdges } from "../lineage/graph/diff.js";
import { impact } from "../lineage/graph/impact.js";
import { shownNames } from "../lineage/graph/table-names.js";
import type { Target } from "../lineage/model.js";
import { LineageStore } from "../lineage/store/store.js";
import { Sandbox } from "../sandbox/sandbox.js";
import { columnNamed } from "../scenario/expect/comparison/options.js";
import { loadScenario } from "../scenario/load.js";
import type { RunResult } from "../scenario/result.js";
import type { RunOptions } from "../scenario/run/run.js";
import { runInSandbox } from "../scenario/runner.js";
import type { Scenario } from "../scenario/scenario.js";
import { withDatabase } from "../services/postgres/with-database.js";
import type { Revision } from "./judge.js";
import { judge } from "./judge.js";
import { keepDatasets, MEMORY_MB } from "./keep.js";
import { groupingColumns } from "./keys.js";
import { findCommit, rollbackTo } from "./revision.js";
import type { Side } from "./side.js";
import { doubtsAbout, Sides } from "./side.js";
import type { TableDiff } from "./tables.js";
import { hasChanged } from "./tables.js";

export interface Comparison {
  same: boolean;
  revision: string;
  /** Its name, or else the command. */
  scenario: string;
  command?: string;
  /** With a command, the sides on which it failed. Nothing is compared then. */
  failed?: string[];
  datasets: TableDiff[];
  lineage: EdgeChange[];
  /** What the lab's lineage has below the changed datasets and columns. */
  downstream: { dataset: string; column?: string; of: string }[];
  /** What could not be compared, and why. With any of these, `same` is false. */
  undecided: string[];
  notes: string[];
  runs: { before: RunSummary; after: RunSummary };
}

type RunSummary = Pick<RunResult, "run" | "verdict" | "folder">;

export interface CompareOptions extends Pick<RunOptions, "events" | "seed" | "isolated" | "signal"> {
  /** By dataset. */
  keys?: Record<string, string[]>;
  onNote?(note: string): void;
}

/** Runs a scenario at a revision and in the working tree, both in one sandbox, and compares what the two left. */
export async function compareRevision(
  lab: RunningLab,
  revision: string,
  scenario: Scenario,
  options: CompareOptions,
): Promise<Comparison> {
  const { keys = {}, onNote, signal } = options;
  for (const name of Object.keys(keys)) columnNamed(scenario.datasets, name, "--key", "The scenario");
  const commit = await findCommit(revision, scenario);
  const runOptions = { ...options, seed: options.seed ?? scenario.seed, events: options.events ?? scenario.events };
  const labels = { before: revision, after: "the working tree" };
  const request = { cwd: scenario.folder, copiesLab: scenario.sandbox !== true, onNote, signal };
  return Sandbox.during(lab, request, async (sandbox) => {
    const rollback = await rollbackTo(commit, scenario, sandbox.scratch);
    const file = await realpath(scenario.file);
    const sides = await Sides.open(sandbox, rollback, dirname(file));
    const doubts: string[] = [];
    const run = async (which: Revision, purpose = "") => {
      onNote?.(`Running ${labels[which]}${purpose}.`);
      const side = await sides.run(which, labels[which], () => runScenarioAt(sandbox, file, labels[which], runOptions));
      doubts.push(...side.doubts);
      return side;
    };
    const before = await run("before");
    const after = await run("after");
    const reader = await LakeReader.open(sandbox.lab, { datasets: [], memoryMb: MEMORY_MB });
    const judgement = await judge(reader, {
      before: before.kept,
      after: after.kept,
      labels,
      keys,
      groupingOf: (name) => [before, after].flatMap(({ result }) => groupingColumns(result.lineage.edges, name)),
      runAgain: async (which) => (await run(which, " again, to find values that change from run to run")).kept,
    }).finally(() => reader.close());
    const { datasets } = judgement;
    const edges = edgesOf(after.result, scenario.folder);
    const lineage = diffEdges(edgesOf(before.result, scenario.folder), edges);
    const undecided = [...new Set([...doubts, ...judgement.undecided])];
    return {
      same: !differs({ datasets, lineage }) && undecided.length === 0,
      revision,
      scenario: scenario.name,
      datasets,
      lineage,
      downstream: await downstreamOf(lab, after.result.run, datasets),
      undecided: undecided.map(sandbox.outside),
      notes: [...sides.notes, ...judgement.notes, ...undeclaredOutputs(edges, after)],
      runs: { before: summaryOf(before), after: summaryOf(after) },
    };
  });
}

/** Reads the scenario anew, since each revision has its own. */
async function runScenarioAt(sandbox: Sandbox, file: string, label: string, options: RunOptions): Promise<Side> {
  const scenario = await loadScenario(insidePath(sandbox.files, file));
  const result = await runInSandbox(sandbox, scenario, options);
  options.signal?.throwIfAborted();
  const kept = await keepDatasets(sandbox.lab, scenario, result, join(sandbox.scratch, `${result.run}.duckdb`));
  return { result, kept, doubts: doubtsAbout(result, label) };
}

/** True if a difference was found, whatever else could not be compared. */
export function differs({ datasets, lineage }: Pick<Comparison, "datasets" | "lineage">): boolean {
  return datasets.some(hasChanged) || lineage.length > 0;
}

export function summaryOf({ result: { run, verdict, folder } }: Side): RunSummary {
  return { run, verdict, folder };
}

function undeclaredOutputs(edges: SavedEdge[], { kept }: Side): string[] {
  const others = new Set(edges.map(({ to }) => to).filter((to) => !kept.datasets.some(({ name }) => name === to)));
  return [...others].map((name) => `${name} was written and not compared, since the scenario does not declare it.`);
}

/** Without what differs by where and when the scenario ran. */
export function edgesOf({ lineage, run }: RunResult, folder: string): SavedEdge[] {
  const plain = (name: string) =>
    (name.startsWith("file:") ? relative(folder, name.slice("file:".length)) : name).replaceAll(run, "RUN");
  return lineage.edges.map((edge) => ({ ...edge, from: plain(edge.from), to: plain(edge.to) }));
}

export async function downstreamOf(
  lab: RunningLab,
  run: string,
  diffs: TableDiff[],
  /** For datasets that no scenario has named, what the graph calls them. */
  nodeOf?: (name: string) => string,
): Promise<Comparison["downstream"]> {
  const graph = await withDatabase(lab.endpoints, (database) =>
    new LineageStore(database, lab.endpoints).graphBeside(run),
  );
  const targets = diffs.flatMap(({ name: dataset, added, removed, columns, schema }): Target[] =>
    added + removed > 0
      ? [{ dataset }]
      : [...columns, ...schema.retyped]
          .map(({ name }) => name)
          .concat(schema.removed)
          .map((column) => ({ dataset, column })),
  );
  const shown = nodeOf ? shownNames(graph.datasets) : (name: string) => name;
  const hits = targets.flatMap((target) =>
    impact(graph, { ...target, dataset: nodeOf?.(target.dataset) ?? target.dataset }).map(({ dataset, column }) => ({
      dataset: shown(dataset),
      column,
      of: [target.dataset, target.column].filter(Boolean).join("."),
    })),
  );
  return [...new Map(hits.map((hit) => [`${hit.dataset}.${hit.column}`, hit])).values()];
}
