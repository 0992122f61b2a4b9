import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { constants } from "node:os";
import { setTimeout as sleep } from "node:timers/promises";
import { sendSignal } from "../base/processes.js";
import { carryLoaderVariables } from "./loader-variables.js";

export interface CommandOptions {
  cwd: string;
  env: Record<string, string>;
  /** Gives it this process's standard input, and its terminal if there is one. */
  isAttached?: boolean;
  onOutput(stream: "stdout" | "stderr", text: string): void;
}

export interface CommandProcess {
  /** As a shell gives it. */
  status: Promise<number>;
  signal(name: NodeJS.Signals): void;
  stop(): void;
}

const GRACE_SECONDS = 10;
/** Ends its own process group once the pipe from the lab closes, which it does even if the lab is killed. */
const WATCHED = `(trap '' TERM INT; read _ <&3; kill -TERM 0; sleep ${GRACE_SECONDS}; kill -KILL 0) >/dev/null 2>&1 & exec "$@" 3<&-`;

/** Starts a program. Unless it has the terminal, whatever it starts ends with it. */
export function startCommandProcess(
  command: string[],
  { cwd, env, isAttached, onOutput }: CommandOptions,
): CommandProcess {
  const hasTerminal = Boolean(isAttached && process.stdin.isTTY);
  const output = isAttached && process.stdout.isTTY ? "inherit" : "pipe";
  const carried = carryLoaderVariables(env);
  const script = carried.restore + (hasTerminal ? 'exec "$@"' : WATCHED);
  const child: ChildProcess = spawn("/bin/sh", ["-c", script, "lab exec", ...command], {
    cwd,
    env: carried.env,
    detached: !hasTerminal,
    stdio: [isAttached ? "inherit" : "ignore", output, output, hasTerminal ? "ignore" : "pipe"],
  });
  const streams = (["stdout", "stderr"] as const).flatMap(
    (name) => child[name]?.setEncoding("utf8").on("data", (text: string) => onOutput(name, text)) ?? [],
  );
  const drained = Promise.all(streams.map((stream) => once(stream, "close")));
  let isOver = false;
  let killer: NodeJS.Timeout | undefined;
  const signal = (name: NodeJS.Signals): void => {
    if (child.pid && !isOver) sendSignal(hasTerminal ? child.pid : -child.pid, name);
  };
  const status = once(child, "exit").then(async ([code, ending]) => {
    signal("SIGTERM");
    // A process that left the group may hold the pipes open.
    await Promise.race([drained, sleep(GRACE_SECONDS * 1000, undefined, { ref: false })]);
    signal("SIGKILL");
    isOver = true;
    clearTimeout(killer);
    for (const stream of child.stdio) stream?.destroy();
    return code ?? 128 + constants.signals[ending as NodeJS.Signals];
  });
  return {
    status,
    signal,
    stop() {
      signal("SIGTERM");
      signal("SIGCONT");
      if (!isOver) killer ??= setTimeout(signal, GRACE_SECONDS * 1000, "SIGKILL");
    },
  };
}
