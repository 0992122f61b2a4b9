import { mkdtemp, readFile, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { packagePath } from "../src/base/package-root.js";
import type { RunningLab } from "../src/lab/running-lab.js";
import type { Edge } from "../src/lineage/model.js";
import { submitAsRun } from "../src/scenario/submit-run.js";

/** One random program. Input columns are named `table.column`. */
export interface Trial {
  seed: number;
  sql: string;
  /** Otherwise the same steps ran as calls on DataFrames. */
  isSql: boolean;
  /** By output column, what the generator knows: its direct inputs, and all that can bear on it. */
  truth: Record<string, { direct: string[]; possible: string[] }>;
  /** By input column, the output columns that changed when it did. */
  changed: Record<string, string[]>;
}

const PROGRAMS_PER_JOB = 100;

/** Runs `count` random programs from `seed` on, and holds their lineage against what they really did. */
export async function runLineageExperiment(lab: RunningLab, { seed = 0, count = 36 } = {}) {
  const result = { programs: 0, changesSeen: 0, problems: [] as string[] };
  while (result.programs < count) {
    const size = Math.min(PROGRAMS_PER_JOB, count - result.programs);
    const { trials, edges } = await runPrograms(lab, seed + result.programs, size);
    result.programs += size;
    result.changesSeen += trials.flatMap(({ changed }) => Object.values(changed).flat()).length;
    result.problems.push(...trials.flatMap((trial) => problemsOf(trial, edges)));
  }
  return result;
}

export function problemsOf({ seed, sql, isSql, truth, changed }: Trial, allEdges: Edge[]): string[] {
  const edges = allEdges.filter(({ to }) => to.endsWith(`/p${seed}`));
  const inputs = (pick: (edge: Edge) => { from: string; to?: string }[], column: string) =>
    edges.flatMap((edge) =>
      pick(edge).flatMap(({ from, to = column }) => (to === column ? `${edge.from.split("/").at(-1)}.${from}` : [])),
    );
  const problems = Object.entries(truth).flatMap(([column, known]) => {
    const direct = inputs((edge) => edge.columns, column);
    const indirect = inputs((edge) => edge.indirect, column);
    const causes = Object.keys(changed).filter((input) => changed[input]?.includes(column));
    // A struct or an array stands for its members, and a member for the array that it is in.
    const isNamed = (input: string) =>
      [...direct, ...indirect].some((named) => `${input}.`.startsWith(`${named}.`) || named.startsWith(`${input}.`));
    const found = {
      "changes with, but does not name": causes.filter((input) => !isNamed(input)),
      "lacks the direct input": known.direct.filter((input) => !direct.includes(input)),
      "has the false direct input": direct.filter((input) => !known.direct.includes(input)),
      "has the false indirect input": indirect.filter((input) => !known.possible.includes(input)),
    };
    return Object.entries(found).flatMap(([what, names]) =>
      [...new Set(names)].map((name) => `${column} ${what} ${name}`),
    );
  });
  const style = isSql ? "SQL" : "DataFrames";
  return problems.length > 0 ? [`Program ${seed} (${style}): ${problems.join("; ")}\n  ${sql}`] : [];
}

async function runPrograms(lab: RunningLab, seed: number, count: number) {
  const folder = await mkdtemp(join(tmpdir(), "lakelab-experiment-"));
  try {
    const file = packagePath("test/fixtures/extension/experiment/experiment.py");
    const { failure, lineage, logFile } = await submitAsRun(lab, { file, args: [folder, `${seed}`, `${count}`] });
    if (failure) throw new Error(`The programs did not run: ${failure.message} See ${logFile}.`);
    const trials: Trial[] = JSON.parse(await readFile(join(folder, "trials.json"), "utf8"));
    return { trials, edges: lineage.edges };
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}
