// The supervisor: one process per lab, started by services/supervision/launch.ts.

import { existsSync } from "node:fs";
import { mkdir, rm } from "node:fs/promises";
import { json } from "node:stream/consumers";
import { LabError, messageOf, UsageError } from "../base/errors.js";
import { writeJsonFile } from "../base/json-file.js";
import { identify } from "../base/processes.js";
import { unlessAborted } from "../base/wait.js";
import { postgresPool } from "../lab/clients.js";
import type { LabState } from "../lab/control.js";
import { homeLayout } from "../lab/home.js";
import { raiseFormat } from "../lab/home-format.js";
import { openLog } from "../lab/logs.js";
import { removeContainers } from "../services/compose/containers.js";
import { planLab } from "../services/plan.js";
import { redactor } from "../services/redactor.js";
import type { StartFailure, SupervisorOrders } from "../services/supervision/launch.js";
import { Stack } from "../services/supervision/stack.js";
import { writeSparkConf } from "../spark/conf.js";
import { finishMigration } from "./finish-migration.js";

const orders = (await json(process.stdin)) as SupervisorOrders;
const home = homeLayout(orders.settings.home);
const stopping = new AbortController();
const stopped = new Promise((resolve) => stopping.signal.addEventListener("abort", resolve));
for (const signal of ["SIGTERM", "SIGINT", "SIGHUP"]) process.on(signal, () => stopping.abort());

await supervise().catch(reportFailure);
await rm(home.state, { force: true });
await rm(home.temp, { recursive: true, force: true, maxRetries: 3 });
// After a failed start, whoever started the lab still has to read why.
if (orders.settings.disposable && !existsSync(home.failure)) {
  await removeContainers(home, { wipe: true });
  await rm(home.root, { recursive: true, force: true, maxRetries: 3 });
}
process.exit();

async function supervise(): Promise<void> {
  await rm(home.temp, { recursive: true, force: true });
  for (const folder of [home.temp, home.spool, home.runs]) await mkdir(folder, { recursive: true });
  const { lab, services, absent } = await planLab(orders);
  await Promise.all([writeSparkConf(lab), raiseFormat(home)]);
  const log = await openLog(home, "supervisor", redactor(lab));
  // One route's stray rejection must not take every service down with it.
  process.on("unhandledRejection", (error) => log.write(`${error instanceof Error ? error.stack : error}\n`));

  const stack = await Stack.create(lab, services, absent);
  const started = stack.start();
  const database = postgresPool(lab.endpoints.postgres);
  const migrated = stack.ready("postgres").then(async () => (await import("../lab/migrate.js")).migrate(database));
  const ready = Promise.all([started, migrated]).then(() => finishMigration({ lab, database }, log));
  const whenReady = new Promise<void>((resolve) => void ready.then(resolve, () => {}));
  let close = async (): Promise<unknown> => undefined;
  try {
    // Loaded only now, so that the services start meanwhile.
    const { serve } = await import("./http.js");
    const context = {
      lab,
      stack,
      database,
      whenReady,
      stopping: stopping.signal,
      stop: () => stopping.abort(),
    };
    close = await serve(context, log);
    await writeJsonFile(home.state, { supervisor: await identify(process.pid), lab } as LabState);
    await unlessAborted(ready, stopping.signal);
    stack.isReady = true;
    log.write(`${new Date().toISOString()} The lab is ready at ${lab.endpoints.lab.url}\n`);
    await stopped;
  } catch (error) {
    if (!stopping.signal.aborted) await reportFailure(error);
  } finally {
    stopping.abort();
    await unlessAborted(close(), AbortSignal.timeout(20_000)).catch(() => {});
    await stack.stop();
  }
}

async function reportFailure(error: unknown): Promise<void> {
  const { code, hint } = error instanceof LabError ? error : { code: "supervisor-failed", hint: undefined };
  const failure: StartFailure = { code, message: messageOf(error), hint, isUsage: error instanceof UsageError };
  await writeJsonFile(home.failure, failure);
}
