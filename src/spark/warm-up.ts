import { spawn } from "node:child_process";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { existsSync, watch } from "node:fs";
import { mkdir, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { allOver } from "../base/wait.js";
import { BUCKETS } from "../lab/endpoints.js";
import type { Home } from "../lab/home.js";
import type { RunningLab } from "../lab/running-lab.js";
import { KafkaDestination } from "../services/kafka/destination.js";
import { withTopics } from "../services/kafka/topics.js";
import { removePrefix } from "../services/s3/buckets.js";
import { usedClassicFile } from "./classic/pool.js";
import { openSparkCommand } from "./command.js";
import { jobEnvironment } from "./job-order.js";
import { MODULES_FOLDER } from "./package-python.js";

export const WARM_UP_TOPIC = "lakelab-warm-up";
const WARM_UP_FOLDER = `s3a://${BUCKETS[0]}/.lakelab-warm-up`;
/** A lab that was started for a command has work at once. */
const QUIET_MS = 3000;
const LIMIT_MS = 180_000;
const UNWIND_MS = 5000;
const ORDERS = 8000;

/**
 * Has Spark load and compile what jobs need, while the lab's user is still reading. It stops for good when a run or a
 * job starts, and removes what it wrote. Gives how it ended.
 */
export async function warmUp(lab: RunningLab, stopping: AbortSignal): Promise<"done" | "gave-way" | "skipped"> {
  const { settings, home } = lab;
  const isForeign = settings.spark.url || settings.s3.url || settings.kafka.url;
  if (isForeign || String(settings.spark.conf["spark.lakelab.warmUp"]) === "false") return "skipped";
  // A lab that was stopped in the middle could not remove it.
  const unfinished = join(home.services, "warm-up-unfinished");
  const own = new Set<string>();
  const work = await watchForWork(home, own);
  const signal = AbortSignal.any([stopping, work.signal]);
  try {
    await sleep(QUIET_MS, undefined, { signal });
    await writeFile(unfinished, "");
    await withTopics(lab.endpoints.kafka, (topics) => topics.create([{ topic: WARM_UP_TOPIC }]));
    await sendOrders(lab, signal);
    const warmServer = exercise(lab, jobEnvironment(lab, "warm"), "SIGTERM", signal);
    // It costs most of a gigabyte, so only a home that is known to need a kept JVM gets one in advance.
    const needsKeptJvm = () => existsSync(usedClassicFile(home));
    const keptJvm = async (): Promise<void> => {
      // `lab up` may still be looking for jobs, so a no is checked again later.
      if (!needsKeptJvm()) await warmServer;
      if (needsKeptJvm()) await exerciseClassic(lab, own, signal);
    };
    // In turn, a slow machine would still have a cold kept JVM after a minute.
    await allOver([warmServer, keptJvm()]);
    return "done";
  } catch (error) {
    if (signal.aborted) return "gave-way";
    throw error;
  } finally {
    work.close();
    if (existsSync(unfinished) && !stopping.aborted) {
      await removePrefix(lab.endpoints.s3, WARM_UP_FOLDER);
      await withTopics(lab.endpoints.kafka, (topics) => topics.remove([WARM_UP_TOPIC]));
      await rm(unfinished);
    }
  }
}

/** Not from Spark, which keeps its producer for minutes. That would make the topic again each time it asks about it. */
async function sendOrders({ endpoints }: RunningLab, signal: AbortSignal): Promise<void> {
  const at = new Date().toISOString();
  const orders = Array.from({ length: ORDERS }, (_, id) =>
    JSON.stringify({ id, customer: `${id % 7}`, amount: id / 4, at }),
  );
  const destination = new KafkaDestination(endpoints.kafka, WARM_UP_TOPIC);
  try {
    await destination.send(
      orders.map((value) => ({ key: null, value })),
      signal,
    );
  } finally {
    await destination.close();
  }
}

/** Every run and every job makes a folder as it starts. */
async function watchForWork(home: Home, own: Set<string>) {
  await mkdir(home.runs, { recursive: true });
  const work = new AbortController();
  const watchers = [
    watch(home.runs, () => work.abort()),
    watch(home.temp, (_, name) => name?.startsWith("job-") && !own.has(name.slice("job-".length)) && work.abort()),
  ];
  for (const watcher of watchers) watcher.on("error", () => work.abort());
  return { signal: work.signal, close: () => watchers.map((watcher) => watcher.close()) };
}

async function exerciseClassic(lab: RunningLab, own: Set<string>, signal: AbortSignal): Promise<void> {
  const submission = randomUUID();
  own.add(submission);
  const command = await openSparkCommand(lab, { run: "warm-up", name: "warm-up", submission });
  // Killed, it gives its JVM back in time for the job that interrupted it.
  await exercise(lab, command.env, "SIGKILL", signal).finally(() => command.close({ marker: false }));
}

async function exercise(
  lab: RunningLab,
  env: Record<string, string>,
  stop: NodeJS.Signals,
  signal: AbortSignal,
): Promise<void> {
  signal.throwIfAborted();
  const args = ["-m", "lakelab_runtime.warm_up", WARM_UP_TOPIC, `${WARM_UP_FOLDER}/${randomUUID()}`];
  const child = spawn(lab.toolchain.python, args, {
    cwd: MODULES_FOLDER,
    env,
    stdio: ["pipe", "ignore", "pipe"],
    timeout: LIMIT_MS,
  });
  let complaint = "";
  child.stderr.on("data", (text) => (complaint = `${complaint}${text}`.slice(-2000)));
  const giveWay = (): void => {
    child.kill(stop);
    setTimeout(() => child.kill("SIGKILL"), UNWIND_MS).unref();
  };
  signal.addEventListener("abort", giveWay);
  const [code] = await once(child, "exit").finally(() => signal.removeEventListener("abort", giveWay));
  signal.throwIfAborted();
  if (code !== 0) throw new Error(`Spark's warm-up failed: ${complaint}`);
}
