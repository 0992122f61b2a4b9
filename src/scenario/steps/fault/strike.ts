import { beginOutage, type Disturbance } from "../../../lab/outage.js";
import type { PlannedFault } from "../../result.js";
import type { Run } from "../../run/run.js";
import type { StepContext } from "../step.js";

const SIGNALS: Record<Disturbance, NodeJS.Signals> = { kill: "SIGKILL", pause: "SIGSTOP", restart: "SIGTERM" };

/** Takes the service away and records that. Gives the function that brings it back. */
export async function strike(planned: PlannedFault, { run, id, now }: StepContext): Promise<() => Promise<void>> {
  const { service, action } = planned;
  const start = now();
  const wasExpecting = run.health.expectsOutages;
  run.health.expectsOutages = true;
  const bringBack = await takeAway(run, planned).catch((error: unknown) => {
    run.health.expectsOutages = wasExpecting;
    throw error;
  });
  // A job that is not warm has a Spark of its own, and would otherwise survive without having been tried.
  const apart = service === "spark" ? run.jobs.started.filter(({ mode }) => mode !== "warm") : [];
  for (const job of apart) job.signal(SIGNALS[action]);
  const fault = { ...planned, step: id, start, seconds: null as number | null };
  run.faults.push(fault);
  return async () => {
    if (action === "pause") for (const job of apart) job.signal("SIGCONT");
    await bringBack();
    fault.seconds = Math.round((now() - start) * 1000) / 1000;
  };
}

/** A sandbox starts Kafka and the warm server only when they are used, and a job with a Spark of its own never uses the second. */
async function takeAway({ lab, sandbox, jobs }: Run, { service, action }: PlannedFault): Promise<() => Promise<void>> {
  if (sandbox && service === "spark" && jobs.started.every(({ mode }) => mode !== "warm")) return async () => {};
  if (service === "kafka") await sandbox?.topics.start();
  return beginOutage(lab, service, action);
}
