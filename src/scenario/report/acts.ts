import type { Check, RunResult, StepResult } from "../result.js";

/** The checks under each act. The first group holds those before any act. */
export function actsOf({ steps, checks }: RunResult): { act?: StepResult; checks: Check[] }[] {
  const acts: { act?: StepResult; checks: Check[] }[] = [{ checks: [] }];
  for (const step of steps) {
    if (step.kind === "act") acts.push({ act: step, checks: [] });
    acts.at(-1)?.checks.push(...checks.filter((check) => check.step === step.id));
  }
  acts.at(-1)?.checks.push(...checks.filter((check) => check.step === undefined));
  return acts;
}
