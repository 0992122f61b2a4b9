import { spawn } from "node:child_process";
import { once } from "node:events";
import { open } from "node:fs/promises";
import { connect, type Socket } from "node:net";
import { basename, dirname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import type { Home } from "../lab/home.js";
import type { RunningLab } from "../lab/running-lab.js";
import { walled } from "../lab/wall.js";
import { jobEnvironment } from "./job-order.js";
import { MODULES_FOLDER } from "./package-python.js";

// On macOS the system's libraries, which NumPy loads, may crash in a forked process.
const CAN_FORK = process.platform === "linux";
const RESTART_DELAY_MS = 3000;

/** Keeps a Python process with PySpark loaded until `stopping` aborts. Jobs run without it too, only later. */
export async function runForkServer(lab: RunningLab, stopping: AbortSignal): Promise<void> {
  while (CAN_FORK && !stopping.aborted) {
    const log = await open(join(lab.home.logs, "launcher.log"), "w", 0o600);
    const server = spawn(
      ...walled(lab, [lab.toolchain.python, "-m", "lakelab_runtime.fork_server", socketFile(lab.home)]),
      {
        cwd: MODULES_FOLDER,
        env: Object.fromEntries(
          Object.entries(jobEnvironment(lab, "warm")).filter(([name]) => name !== "PYTHONPATH" && !shapesPython(name)),
        ),
        stdio: ["pipe", log.fd, log.fd],
        signal: stopping,
      },
    );
    await once(server, "exit").catch(() => {});
    await log.close();
    await sleep(RESTART_DELAY_MS, undefined, { signal: stopping }).catch(() => {});
  }
}

/** A connection to a freshly forked keeper, unless the server is away or the job needs a Python of its own. */
export async function connectToForkServer(home: Home, env: Record<string, string>): Promise<Socket | undefined> {
  if (!CAN_FORK || Object.keys(env).some(shapesPython)) return undefined;
  const file = socketFile(home);
  const folder = await open(dirname(file)).catch(() => undefined);
  if (!folder) return undefined;
  try {
    // A socket's path may have about 100 bytes, which a home folder alone can exceed.
    const socket = connect(`/proc/self/fd/${folder.fd}/${basename(file)}`);
    await once(socket, "connect");
    return socket;
  } catch {
    return undefined;
  } finally {
    await folder.close();
  }
}

/** Variables that Python reads as it starts, which is too early for a forked job. */
function shapesPython(name: string): boolean {
  return /^PYTHON(HASHSEED|WARNINGS|OPTIMIZE|DEVMODE|UTF8|FAULTHANDLER|TRACEMALLOC|PROFILEIMPORTTIME)$/.test(name);
}

function socketFile(home: Home): string {
  return join(home.temp, "launcher", "socket");
}
