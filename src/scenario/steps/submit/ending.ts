import { LabError } from "../../../base/errors.js";
import type { JobOutcome } from "../../../spark/job.js";
import type { Finding } from "../../result.js";
import { pointerTo, type StartedJob } from "../../run/jobs.js";
import type { Run } from "../../run/run.js";
import { type StepContext, StepFailure } from "../step.js";
import { judgeOutcome } from "./outcome.js";

export const DEFAULT_TIMEOUT_MS = 600_000;
const LOST_BY_THE_LAB = ["LAUNCHER_LOST", "SPARK_SERVER_LOST"];

/** With `fails`, how the job ended is a check. Without it, a failure ends the run. */
export async function concludeJob(
  job: StartedJob,
  outcome: JobOutcome,
  { run, check }: Pick<StepContext, "run" | "check">,
  { fails, evidence = [] }: { fails?: string; evidence?: string[] },
): Promise<void> {
  const finding = judgeOutcome(outcome, fails);
  if (finding.verdict === "fail") {
    finding.evidence = [...(finding.evidence ?? []), ...evidence, pointerTo(job)];
    await refuseToBlame(finding, outcome, run);
  }
  if (fails) check(finding);
  else if (finding.verdict === "fail") throw new StepFailure(finding);
}

/** When the lab failed the job, nothing is known about the job itself. */
export async function refuseToBlame(
  { actual, evidence = [] }: Finding,
  { end, failure }: JobOutcome,
  run: Run,
): Promise<void> {
  if (run.sandbox?.trouble) throw run.sandbox.trouble;
  if (run.health.expectsOutages || (end !== "failed" && end !== "timed-out")) return;
  const outages = await run.health.outages();
  if (outages.length === 0 && !LOST_BY_THE_LAB.includes(failure?.errorClass ?? "")) return;
  throw new LabError(
    "lab-outage",
    [`${actual}, but a part of the lab failed while the job ran`, ...outages, ...evidence].join("\n"),
  );
}
