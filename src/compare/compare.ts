import { mkdtemp, rm } from "node:fs/promises";
import { join, relative } from "node:path";
import { hasErrorCode, messageOf } from "../base/errors.js";
import { unstableColumns } from "../datasets/comparison/unstable.js";
import { TABLE_KINDS } from "../datasets/kinds/registry.js";
import { listDatasets } from "../datasets/names.js";
import type { Query, ReaderOptions } from "../datasets/query/lake-reader.js";
import { LakeReader } from "../datasets/query/lake-reader.js";
import { showValue } from "../datasets/query/values.js";
import { sqlName, sqlString } from "../datasets/sql-text.js";
import type { RunningLab } from "../lab/running-lab.js";
import type { EdgeChange, SavedEdge } from "../lineage/graph/diff.js";
import { diffEdges } from "../lineage/graph/diff.js";
import { impact } from "../lineage/graph/impact.js";
import type { Target } from "../lineage/model.js";
import { LineageStore } from "../lineage/store/store.js";
import { sealed } from "../project/sealed.js";
import { columnNamed } from "../scenario/expect/comparison/options.js";
import type { RunResult } from "../scenario/result.js";
import { isObjection } from "../scenario/result.js";
import type { RunOptions } from "../scenario/run/run.js";
import { runScenario } from "../scenario/runner.js";
import type { Scenario } from "../scenario/scenario.js";
import { withDatabase } from "../services/postgres/with-database.js";
import { scenarioAt } from "./revision.js";
import type { TableDiff } from "./tables.js";
import { diffTable, hasChanged } from "./tables.js";

export interface Comparison {
  same: boolean;
  revision: string;
  scenario: string;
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

const MEMORY_MB = 256;

/** Runs a scenario at a revision and in the working tree, and compares what the two left. */
export async function compareRevision(
  given: RunningLab,
  revision: string,
  scenario: Scenario,
  options: CompareOptions,
): Promise<Comparison> {
  const lab = sealed(given);
  const { keys = {}, onNote, signal } = options;
  for (const name of Object.keys(keys)) columnNamed(scenario.datasets, name, "--key", "The scenario");
  const folder = await mkdtemp(join(lab.home.temp, "diff-"));
  const kept = `attach if not exists ${sqlString(join(folder, "kept.duckdb"))} as "lab$kept"`;
  const undecided: string[] = [];
  const same = { ...options, seed: options.seed ?? scenario.seed, events: options.events ?? scenario.events };
  const runAndKeep = async (side: string, what: string, each: Scenario) => {
    onNote?.(`Running ${what}.`);
    const result = await runScenario(lab, each, same);
    signal?.throwIfAborted();
    undecided.push(...doubtsAbout(result, what));
    const tables = await keepTables(lab, each, result, kept, side, (problem) => undecided.push(`${what}: ${problem}`));
    return { result, tables };
  };
  try {
    const earlier = await scenarioAt(revision, scenario, join(folder, "checkout"));
    const before = await runAndKeep("before", revision, earlier.scenario);
    const after = await runAndKeep("after", "the working tree", scenario);
    const names = [...new Set([...after.tables.keys(), ...before.tables.keys()])];
    const diffAll = (again?: Map<string, string>) =>
      withReader(lab, { datasets: [] }, kept, async (query) => {
        const diffs: TableDiff[] = [];
        for (const name of names) {
          const [first, second] = [after.tables.get(name), again?.get(name)];
          const setAside = first && second ? await unstableColumns(query, first, second) : [];
          if (setAside)
            diffs.push(
              await diffTable(query, name, {
                before: before.tables.get(name),
                after: first,
                key: keys[name],
                setAside,
              }),
            );
          else undecided.push(`${name} has another number of rows in each run of the same code.`);
        }
        return diffs;
      });
    let datasets = await diffAll();
    if (datasets.some(({ added, removed, changed }) => changed > 0 || (added > 0 && removed > 0))) {
      datasets = await diffAll(
        (await runAndKeep("again", "the working tree again, to see what differs by itself", scenario)).tables,
      );
    }
    const lineage = diffEdges(edgesOf(before.result, earlier.scenario.folder), edgesOf(after.result, scenario.folder));
    const summary = ({ run, verdict, folder }: RunResult) => ({ run, verdict, folder });
    return {
      same: !datasets.some(hasChanged) && lineage.length + undecided.length === 0,
      ...{ revision, scenario: scenario.name, datasets, lineage, downstream: await downstreamOf(lab, datasets) },
      ...{
        undecided: [...new Set(undecided)],
        notes: earlier.notes,
        runs: { before: summary(before.result), after: summary(after.result) },
      },
    };
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

/** A failed check changes no data. A step that did not end does. */
function doubtsAbout({ steps, checks, notEmpty = [] }: RunResult, what: string): string[] {
  const stopped = checks.filter(
    (check) =>
      isObjection(check) && (!check.step || steps.some(({ id, status }) => id === check.step && status === "failed")),
  );
  return [
    ...stopped.map(({ name, actual }) => `${what} did not run to its end: ${name}: ${showValue(actual)}`),
    ...notEmpty.map((name) => `${name} held data before the run. Give it \`fresh: true\`.`),
  ];
}

/** Copies them, since a fixed name is overwritten by the next run. Gives the copies' names. */
async function keepTables(
  lab: RunningLab,
  scenario: Scenario,
  { run }: RunResult,
  attach: string,
  side: string,
  onProblem: (problem: string) => void,
) {
  const all = await withDatabase(lab.endpoints, (database) => listDatasets(database, { run }));
  const written = new Set(
    (
      await withDatabase(lab.endpoints, (database) => new LineageStore(database, lab.endpoints).graph({ run }))
    ).edges.map(({ to }) => to),
  );
  const datasets = all.map((dataset) => ({
    ...dataset,
    reading: scenario.datasets.find(({ name }) => name === dataset.name)?.reading,
  }));
  const tables = new Map<string, string>();
  await withReader(lab, { datasets }, attach, async (query) => {
    // A topic counts where a job writes it.
    for (const { name, kind } of datasets.filter((each) =>
      each.kind === "topic" ? written.has(each.name) : TABLE_KINDS.includes(each.kind),
    )) {
      const copy = `"lab$kept".${sqlName(`${side} ${name}`)}`;
      try {
        await query(`create table ${copy} as select ${kind === "topic" ? "key, value" : "*"} from ${sqlName(name)}`);
        tables.set(name, copy);
      } catch (error) {
        // A folder that no job wrote as a table is a checkpoint.
        if (!hasErrorCode(error, "missing-table") && (kind !== "files" || written.has(name)))
          onProblem(messageOf(error));
      }
    }
  });
  return tables;
}

async function withReader<T>(
  lab: RunningLab,
  options: ReaderOptions,
  attach: string,
  work: (query: Query) => Promise<T>,
): Promise<T> {
  const reader = await LakeReader.open(lab, { ...options, memoryMb: MEMORY_MB });
  return reader.session((query) => query(attach).then(() => work(query))).finally(() => reader.close());
}

/** Without what differs by where and when the scenario ran. */
function edgesOf({ lineage, run }: RunResult, folder: string): SavedEdge[] {
  const plain = (name: string) =>
    (name.startsWith("file:") ? relative(folder, name.slice("file:".length)) : name).replaceAll(run, "RUN");
  return lineage.edges.map((edge) => ({ ...edge, from: plain(edge.from), to: plain(edge.to) }));
}

async function downstreamOf(lab: RunningLab, diffs: TableDiff[]): Promise<Comparison["downstream"]> {
  const graph = await withDatabase(lab.endpoints, (database) => new LineageStore(database, lab.endpoints).graph({}));
  const targets = diffs.flatMap(({ name: dataset, added, removed, columns, schema }): Target[] =>
    added + removed > 0
      ? [{ dataset }]
      : [...columns, ...schema.retyped]
          .map(({ name }) => name)
          .concat(schema.removed)
          .map((column) => ({ dataset, column })),
  );
  const hits = targets.flatMap((target) =>
    impact(graph, target).map(({ dataset, column }) => ({
      dataset,
      column,
      of: [target.dataset, target.column].filter(Boolean).join("."),
    })),
  );
  return [...new Map(hits.map((hit) => [`${hit.dataset}.${hit.column}`, hit])).values()];
}
