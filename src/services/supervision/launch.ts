import { spawn } from "node:child_process";
import { mkdir, open, rm } from "node:fs/promises";
import { setTimeout as sleep } from "node:timers/promises";
import { causeOfCrash, LabError, UsageError } from "../../base/errors.js";
import { withFileLock } from "../../base/file-lock.js";
import { readJsonFile } from "../../base/json-file.js";
import { packagePath } from "../../base/package-root.js";
import { fetchStatus, findLab, labRequest, openLabRequest, readLabState } from "../../lab/control.js";
import { type Home, homeLayout } from "../../lab/home.js";
import { claimHome } from "../../lab/home-format.js";
import { logFile, readTail } from "../../lab/logs.js";
import { assertDisk, assertMemory, likelyCause } from "../../lab/resources.js";
import type { RunningLab } from "../../lab/running-lab.js";
import type { Settings } from "../../lab/settings/settings.js";
import { awaitSupervisorExit, whileSupervisorRuns } from "../../lab/shutdown.js";
import type { LabStatus } from "../../lab/status.js";
import { endSurvivors } from "../../lab/survivors.js";
import type { InstallProgress, Toolchain } from "../../toolchain/toolchain.js";

export type StartProgress = ({ type: "install" } & InstallProgress) | ({ type: "services" } & LabStatus);

/** What a new supervisor reads from its standard input, where other users cannot see it. */
export interface SupervisorOrders {
  settings: Settings;
  toolchain: Toolchain;
}

export interface StartFailure {
  code: string;
  message: string;
  hint?: string;
  isUsage: boolean;
}

export interface BorrowedLab {
  lab: RunningLab;
  started: boolean;
  /** Stops the lab, unless it was brought up to stay or someone else still borrows it. */
  release(): Promise<void>;
}

/** Starts the lab to stay, or finds the one that runs, and waits until it is ready. */
export async function bringUp(
  settings: Settings,
  onProgress?: (progress: StartProgress) => void,
  signal?: AbortSignal,
): Promise<{ lab: RunningLab; started: boolean }> {
  const { release, ...up } = await borrowLab(settings, onProgress, signal);
  await labRequest(up.lab, "POST", "/api/keep").finally(release);
  return up;
}

/** A ready lab for as long as the caller needs one. If the caller dies, that counts as releasing it. */
export async function borrowLab(
  settings: Settings,
  onProgress?: (progress: StartProgress) => void,
  signal?: AbortSignal,
): Promise<BorrowedLab> {
  const home = homeLayout(settings.home);
  await claimHome(home);
  const running = await findLab(settings);
  const borrowed =
    (running && (await lease(running, false).catch(() => undefined))) ??
    (await startOrJoin(settings, home, onProgress));
  try {
    await awaitReady(borrowed.lab, onProgress, signal);
    return borrowed;
  } catch (error) {
    await borrowed.release();
    throw error;
  }
}

async function startOrJoin(
  settings: Settings,
  home: Home,
  onProgress?: (progress: StartProgress) => void,
): Promise<BorrowedLab> {
  await assertDisk(settings.home);
  assertMemory(settings);
  const { toolchainForStart } = await import("../../toolchain/install.js");
  const toolchain = await toolchainForStart(settings, (progress) => onProgress?.({ type: "install", ...progress }));
  const startUnlessRunning = async (): Promise<RunningLab | undefined> => {
    if (await findLab(settings)) return undefined;
    await endSurvivors(home);
    return spawnSupervisor({ settings, toolchain }, home);
  };
  for (;;) {
    const started = await withFileLock(home.lock, startUnlessRunning);
    // Outside the lock, so that `lab down` can stop a lab that does not answer.
    const borrowed = await whileSupervisorRuns(settings, (lab) => lease(lab, started !== undefined));
    if (borrowed) return borrowed;
    if (started) throw await startFailure(home);
  }
}

async function spawnSupervisor(orders: SupervisorOrders, home: Home): Promise<RunningLab> {
  await rm(home.failure, { force: true });
  await mkdir(home.logs, { recursive: true });
  // Only what Node prints as it dies lands here. The supervisor keeps its own log.
  const crashLog = await open(logFile(home, "supervisor-crash"), "w", 0o600);
  const child = spawn(process.execPath, ["--max-semi-space-size=4", packagePath("dist/src/server/main.js")], {
    cwd: home.own,
    detached: true,
    stdio: ["pipe", crashLog.fd, crashLog.fd],
  });
  child.stdin?.on("error", () => {}).end(JSON.stringify(orders));
  child.unref();
  await crashLog.close();
  while (child.exitCode === null && child.signalCode === null) {
    const lab = await findLab(orders.settings);
    if (lab) return lab;
    await sleep(25);
  }
  throw await startFailure(home);
}

/** A lease is an open request, so it ends with this process. */
async function lease(lab: RunningLab, started: boolean): Promise<BorrowedLab> {
  const id = crypto.randomUUID();
  const noAnswer = new AbortController();
  const timer = setTimeout(() => noAnswer.abort(), 30_000);
  const held = await openLabRequest(lab, "PUT", `/api/leases/${id}`, undefined, noAnswer.signal).finally(() =>
    clearTimeout(timer),
  );
  held.on("error", () => {}).socket.unref();
  const release = async (): Promise<void> => {
    const answer = await labRequest<{ stopping: boolean }>(lab, "DELETE", `/api/leases/${id}`).catch(() => undefined);
    held.destroy();
    if (answer?.stopping) await awaitSupervisorExit(lab.settings);
  };
  return { lab, started, release };
}

async function awaitReady(
  lab: RunningLab,
  onProgress?: (progress: StartProgress) => void,
  signal?: AbortSignal,
): Promise<void> {
  for (let wasStarting = false; ; wasStarting = true) {
    signal?.throwIfAborted();
    const status = await fetchStatus(lab).catch(() => undefined);
    const isReady = status?.services[0]?.state === "ready";
    if (status && (wasStarting || !isReady)) onProgress?.({ type: "services", ...status });
    if (isReady) return;
    if (!status && !(await readLabState(lab.settings))) throw await startFailure(lab.home);
    await sleep(100);
  }
}

async function startFailure(home: Home): Promise<LabError> {
  const failure = await readJsonFile<StartFailure>(home.failure);
  if (failure) return new (failure.isUsage ? UsageError : LabError)(failure.code, failure.message, failure);
  const crashLog = logFile(home, "supervisor-crash");
  const output = (await readTail(crashLog, 200)).lines.join("\n");
  const details = output ? [causeOfCrash(output), `Details are in ${crashLog}`] : [];
  return new LabError("supervisor-ended", ["The lab was stopped before it was ready.", ...details].join("\n"), {
    hint: await likelyCause(home.own, output),
  });
}
