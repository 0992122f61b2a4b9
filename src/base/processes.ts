import { execFile } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { promisify } from "node:util";

/** A process id alone can come to mean another process; together with the start time it cannot. */
export interface ProcessIdentity {
  pid: number;
  started: string;
}

const hasProc = process.platform === "linux";

/** Undefined once the process has ended. */
export async function identify(pid: number): Promise<ProcessIdentity | undefined> {
  if (hasProc) {
    const fields = statFields(pid);
    if (!fields || fields[0] === "Z") return undefined;
    return { pid, started: `${readProc("sys/kernel/random/boot_id").trim()}+${fields[19]}` };
  }
  const [state, ...started] = (await ps("-o", "state=,lstart=", "-p", String(pid))).trim().split(/\s+/);
  return state && !state.startsWith("Z") ? { pid, started: started.join(" ") } : undefined;
}

export async function isRunning({ pid, started }: ProcessIdentity): Promise<boolean> {
  return (await identify(pid))?.started === started;
}

/** These processes and all their descendants, parents first. */
export async function withDescendants(pids: number[]): Promise<number[]> {
  const parents = hasProc
    ? allPids().map((pid) => [pid, Number(statFields(pid)?.[1])])
    : (await ps("-A", "-o", "pid=,ppid=")).split("\n").map((line) => line.trim().split(/\s+/).map(Number));
  const found = [...pids];
  for (const ancestor of found) {
    for (const [pid, parent] of parents) if (pid && parent === ancestor && !found.includes(pid)) found.push(pid);
  }
  return found;
}

/** The command lines of all processes, as one text. */
export async function runningCommands(): Promise<string> {
  if (!hasProc) return ps("-A", "-ww", "-o", "args=");
  return allPids()
    .map((pid) => readProc(`${pid}/cmdline`))
    .join("\n");
}

/** Proportional set size on Linux, which counts shared pages once; resident size elsewhere. */
export async function memoryBytes(pids: number[]): Promise<number> {
  if (pids.length === 0) return 0;
  const kibibytes = hasProc
    ? pids.map((pid) => /^Pss:\s+(\d+)/m.exec(readProc(`${pid}/smaps_rollup`))?.[1])
    : (await ps("-o", "rss=", "-p", pids.join(","))).split("\n");
  return kibibytes.reduce((sum, each) => sum + Number(each ?? 0) * 1024, 0);
}

/** A negative id means that process group. One that has already ended is no error. */
export function sendSignal(pid: number, signal: NodeJS.Signals): void {
  try {
    process.kill(pid, signal);
  } catch {}
}

function allPids(): number[] {
  return readdirSync("/proc").map(Number).filter(Number.isInteger);
}

/** The fields after the command's name, which may itself hold spaces and brackets. */
function statFields(pid: number): string[] | undefined {
  const stat = readProc(`${pid}/stat`);
  return stat ? stat.slice(stat.lastIndexOf(")") + 2).split(" ") : undefined;
}

function readProc(path: string): string {
  try {
    return readFileSync(`/proc/${path}`, "utf8");
  } catch {
    return "";
  }
}

async function ps(...args: string[]): Promise<string> {
  const env = { PATH: process.env.PATH, LC_ALL: "C", TZ: "UTC" };
  return (await promisify(execFile)("ps", args, { env }).catch(() => ({ stdout: "" }))).stdout;
}
