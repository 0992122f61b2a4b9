import { randomUUID } from "node:crypto";
import { mkdir, rm } from "node:fs/promises";
import { join } from "node:path";
import { LabError } from "../base/errors.js";
import { packagePath } from "../base/package-root.js";
import { postgresPool } from "../lab/clients.js";
import { fetchStatus, labRequest } from "../lab/control.js";
import type { RunningLab } from "../lab/running-lab.js";
import type { ServiceStatus } from "../lab/status.js";
import { LineageStore } from "../lineage/store/store.js";
import { MARKER_PRODUCER } from "../spark/end-marker.js";
import { submitJob } from "../spark/submit.js";
import { examine, type Finding } from "./finding.js";

const TIME_LIMIT_MS = 60_000;

/** A fresh round trip to each service, and one job to see that Spark reports lineage. */
export async function examineServices(lab: RunningLab): Promise<Finding[]> {
  let services: ServiceStatus[] = [];
  const supervisor = await examine("supervisor", async () => {
    services = (await fetchStatus(lab)).services.filter(({ name }) => name !== "supervisor");
    return `answers at ${lab.endpoints.lab.url}`;
  });
  const findings = [supervisor, ...(await Promise.all(services.map((service) => examineService(lab, service))))];
  const needed = findings.filter(({ name }) => ["supervisor", "spark", "postgres"].includes(name));
  const listener: Finding = needed.every(({ verdict }) => verdict === "pass")
    ? await examine("listener", () => probeListener(lab))
    : { name: "listener", verdict: "skipped", detail: "it needs Spark and Postgres" };
  return [...findings, listener];
}

async function examineService(lab: RunningLab, { name, state, endpoint, detail }: ServiceStatus): Promise<Finding> {
  const isUnwanted = state === "off" || (state === "stopped" && name === "history");
  if (isUnwanted) return { name, verdict: "skipped", detail: detail ?? `it is ${state}` };
  if (state !== "ready") {
    const hint = `\`lab logs ${name}\` shows its log. \`lab down\`, then \`lab up\`, starts it afresh.`;
    return { name, verdict: "fail", detail: [`it is ${state}`, detail].filter(Boolean).join(": "), hint };
  }
  return examine(name, async () => {
    await labRequest(lab, "POST", `/api/services/${name}/check`);
    return `a round trip to ${endpoint} worked`;
  });
}

/** An empty job's end marker comes from inside Spark only if the listener is there to write it. */
async function probeListener(lab: RunningLab): Promise<string> {
  const hint = "Check spark.conf in lab.yaml, and `lab logs spark`. Another Spark needs the jars in LAB_SPARK_JARS.";
  if (lab.settings.spark.conf["spark.lakelab.lineage.enabled"] === "false")
    throw new LabError("no-listener", "spark.lakelab.lineage.enabled is false", { hint });
  const run = `doctor-${randomUUID()}`;
  const cwd = join(lab.home.temp, run);
  const database = postgresPool(lab.endpoints.postgres);
  const store = new LineageStore(database, lab.endpoints);
  await mkdir(cwd);
  try {
    const order = { file: packagePath("jobs", "idle.py"), args: [], name: "doctor", mode: "warm" as const };
    const job = await submitJob(lab, { ...order, run, cwd, logFile: join(cwd, "job.log"), timeoutMs: TIME_LIMIT_MS });
    const { end, failure } = await job.outcome;
    if (end !== "succeeded") throw new Error(`an empty job ${end}: ${failure?.message ?? "see `lab logs spark`"}`);
    await store.waitForMarker(job.submission, { timeoutMs: TIME_LIMIT_MS / 4 });
    if ((await store.events({ run })).some(({ producer }) => producer !== MARKER_PRODUCER))
      return "an event went from Spark to the lineage store";
    throw new LabError("no-listener", "Spark ran a job and reported nothing about it", { hint });
  } finally {
    await Promise.allSettled([store.forget(run), rm(cwd, { recursive: true })]);
    await database.end();
  }
}
