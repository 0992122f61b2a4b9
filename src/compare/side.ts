import { showValue } from "../datasets/query/values.js";
import type { RunningLab } from "../lab/running-lab.js";
import type { RunResult } from "../scenario/result.js";
import { isObjection } from "../scenario/result.js";
import type { RunOptions } from "../scenario/run/run.js";
import { runScenario } from "../scenario/runner.js";
import type { Scenario } from "../scenario/scenario.js";
import type { Kept } from "./keep.js";
import { keepDatasets } from "./keep.js";

/** One run of one revision. Judging it needs nothing more of the lab in which it ran. */
export interface Side {
  result: RunResult;
  kept: Kept;
  /** Why its data may not be what its code gives. */
  doubts: string[];
}

/** Runs the scenario and copies what it left into a new DuckDB `file`. `label` is what the doubts call the side. */
export async function runSide(
  lab: RunningLab,
  scenario: Scenario,
  { label, file }: { label: string; file: string },
  options: RunOptions,
): Promise<Side> {
  const result = await runScenario(lab, scenario, options);
  options.signal?.throwIfAborted();
  return { result, kept: await keepDatasets(lab, scenario, result, file), doubts: doubtsAbout(result, label) };
}

/** A failed check changes no data. A step that did not end does. */
function doubtsAbout({ steps, checks, notEmpty = [] }: RunResult, label: string): string[] {
  const stopped = checks.filter(
    (check) =>
      isObjection(check) && (!check.step || steps.some(({ id, status }) => id === check.step && status === "failed")),
  );
  return [
    ...stopped.map(({ name, actual }) => `${label} did not run to its end: ${name}: ${showValue(actual)}`),
    ...notEmpty.map((name) => `${name} held data before the run. Give it \`fresh: true\`.`),
  ];
}
