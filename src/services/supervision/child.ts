import { spawn } from "node:child_process";
import { rm } from "node:fs";
import { createInterface } from "node:readline";
import type { Writable } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";
import { sendSignal, withDescendants } from "../../base/processes.js";
import type { LaunchContext, ServiceHandle } from "../service.js";

export interface ChildOptions {
  command: string;
  args: string[];
  cwd: string;
  /** Added to a few of the supervisor's own variables. The rest are left out, so that every shell gives the same lab. */
  env?: Record<string, string>;
  stopSignal?: "SIGTERM" | "SIGINT" | "SIGKILL";
  /** Sent when the supervisor has died. */
  orphanSignal?: "TERM" | "QUIT";
  /** Files that it leaves outside the home, by paths without spaces. They are removed however it ends. */
  leftovers?: string[];
}

const STOP_GRACE_MS = 15_000;
const INHERITED = /^(PATH|HOME|USER|LOGNAME|LANG|LC_.*|TZ|JAVA_TOOL_OPTIONS)$/;

// Descriptor 3 closes when the supervisor dies, however it dies. The watcher then ends the process group.
// Being a member, it also keeps the group's id from being given to anyone else.
// It is forked twice so as to be no descendant of the service: pausing the service leaves it awake.
const TETHER = `
leftovers=$1; shift
( (
  trap '' TERM HUP
  read -r _ <&3
  kill -CONT 0; kill -"$0" 0
  for _ in 1 2 3 4 5 6 7 8; do kill -0 $$ || break; sleep 1; done
  rm -f $leftovers
  kill -KILL 0
) >/dev/null 2>&1 & )
exec "$@" 3<&-`;

/** Starts a process, in a group of its own, that cannot outlive this one. */
export function startChild(options: ChildOptions, log: Writable): Required<Omit<ServiceHandle, "detail">> {
  const { command, args, cwd, stopSignal = "SIGTERM", orphanSignal = "TERM", leftovers = [] } = options;
  const inherited = Object.fromEntries(Object.entries(process.env).filter(([name]) => INHERITED.test(name)));
  const child = spawn("/bin/sh", ["-c", TETHER, orphanSignal, leftovers.join(" "), command, ...args], {
    cwd,
    env: { ...inherited, ...options.env },
    detached: true,
    stdio: ["ignore", "pipe", "pipe", "pipe"],
  });
  for (const input of [child.stdout, child.stderr]) {
    if (input) createInterface({ input }).on("line", (line) => log.writable && log.write(`${line}\n`));
  }
  const pids = child.pid ? [child.pid] : [];
  const ended = new Promise<string>((resolve) => {
    child.once("error", (error) => resolve(`could not be started (${error.message})`));
    child.once("exit", (code, signal) => {
      for (const pid of pids.splice(0)) sendSignal(-pid, "SIGKILL");
      for (const file of leftovers) rm(file, () => {});
      const how = signal ? `was killed by ${signal}` : `exited with code ${code}`;
      // Its last lines of output are worth a short wait, but a stray descendant may hold the pipes for ever.
      child.once("close", () => resolve(how));
      void sleep(500, how, { ref: false }).then(resolve);
    });
  });

  async function signal(name: "SIGKILL" | "SIGSTOP" | "SIGCONT"): Promise<void> {
    const family = await withDescendants(pids);
    if (pids.length > 0) for (const pid of family) sendSignal(pid, name);
  }

  async function stop(): Promise<void> {
    await signal("SIGCONT");
    child.kill(stopSignal);
    const overdue = setTimeout(() => void signal("SIGKILL"), STOP_GRACE_MS);
    await ended;
    clearTimeout(overdue);
  }

  return { pids, ended, stop, signal };
}

/** Runs a set-up command, such as initdb, to its end. */
export async function runChild(options: ChildOptions, { log, signal }: LaunchContext): Promise<void> {
  signal.throwIfAborted();
  const child = startChild(options, log);
  const stop = (): void => void child.stop();
  signal.addEventListener("abort", stop);
  const how = await child.ended;
  signal.removeEventListener("abort", stop);
  if (how !== "exited with code 0") throw new Error(`its set-up ${how}`);
}
