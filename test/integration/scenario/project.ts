import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { stringify } from "yaml";
import type { RunningLab } from "../../../src/lab/running-lab.js";
import { loadScenario } from "../../../src/scenario/load.js";
import type { RunResult } from "../../../src/scenario/result.js";
import { type RunOptions, runScenario } from "../../../src/scenario/runner.js";
import { sharedLab } from "../../support/lab.js";
import { tempDir } from "../../support/temp.js";

export const lab = await sharedLab();

/** A user's folder. An object is written as a scenario. */
export function project(files: Record<string, string | object>, folder = tempDir("lakelab it's é ")) {
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    const text = typeof content === "string" ? content : stringify({ name: "test", datasets: {}, ...content });
    writeFileSync(join(folder, name), text);
  }
  return folder;
}

export async function run(folder: string, options: RunOptions = {}, on: RunningLab = lab) {
  return runScenario(on, await loadScenario(folder), options);
}

export function verdicts({ checks }: RunResult) {
  return checks.filter(({ step }) => step).map(({ verdict }) => verdict);
}

/** All that the checks which did not pass have to say. */
export function evidence({ checks }: RunResult) {
  const objections = checks.filter(({ verdict }) => verdict === "fail" || verdict === "error");
  return objections.flatMap(({ actual, evidence = [] }) => [actual, ...evidence]).join("\n");
}
