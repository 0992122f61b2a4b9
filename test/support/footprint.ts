import { readdirSync, readFileSync, readlinkSync } from "node:fs";
import { execa } from "execa";
import { withDescendants } from "../../src/base/processes.js";
import type { LabStatus } from "../../src/lab/status.js";

export const hasProc = process.platform === "linux";

/** Every process of a lab that is up. */
export function processesOf({ services }: LabStatus) {
  return withDescendants([...new Set(services.flatMap(({ pids }) => pids))]);
}

/** The processes that work in this folder, whoever their parent is now. */
export function processesIn(folder: string) {
  return readdirSync("/proc").flatMap((pid) => {
    try {
      const command = readFileSync(`/proc/${pid}/cmdline`, "utf8").replaceAll("\0", " ");
      return readlinkSync(`/proc/${pid}/cwd`).startsWith(folder) ? [`${pid} ${command.slice(0, 200)}`] : [];
    } catch {
      return [];
    }
  });
}

/** The TCP and UDP addresses that these processes listen on. */
export async function listenersOf(pids: number[]) {
  const { stdout } = await execa("ss", ["-Hltunp"]);
  return stdout.split("\n").flatMap((line) => {
    const [protocol, , , , address = ""] = line.split(/\s+/);
    const pid = [...line.matchAll(/pid=(\d+)/g)].map(([, id]) => Number(id)).find((id) => pids.includes(id));
    const [, host = "", port] = /(.*):(\d+)$/.exec(address) ?? [];
    return pid ? [{ pid, protocol, host, port: Number(port) }] : [];
  });
}

export const isLoopback = ({ host }: { host: string }) => /^(127\.|\[::1\]|\[::ffff:127\.)/.test(host);

/** What engines are apt to leave in the machine's shared folders. */
export function sharedTemporaryFiles() {
  return ["/tmp", "/dev/shm"].flatMap((folder) =>
    readdirSync(folder)
      .filter((name) =>
        /seaweed|spark|blockmgr|hsperfdata|kafka|hadoop|artifacts-|temporary-|PostgreSQL|\.s\.PGSQL|lib.*\.so|derby|duckdb/i.test(
          name,
        ),
      )
      .map((name) => `${folder}/${name}`),
  );
}
