import { execFile } from "node:child_process";
import { randomInt } from "node:crypto";
import { createSocket } from "node:dgram";
import { connect, createServer } from "node:net";
import { promisify } from "node:util";
import { hasErrorCode, LabError, UsageError } from "../base/errors.js";
import type { Settings } from "./settings/settings.js";
import { LOOPBACK } from "./settings/settings.js";

/** Below the ports that the kernel gives to outgoing connections, which could take one before its service does. */
const SPARE_PORTS = [20_000, 32_000] as const;

export interface NamedPort {
  /** Its key under `ports`. */
  name: string;
  title: string;
  /** The preferred one. */
  port: number;
}

export const SUPERVISOR_PORT: NamedPort = { name: "supervisor", title: "The supervisor", port: 9001 };

/** The user's port, which must be free; else the preferred one; else any. */
export async function claimPort({ name, title, port }: NamedPort, settings: Settings): Promise<number> {
  const chosen = settings.ports[name];
  if (chosen === undefined) return claimPreferredPort(port, settings);
  if (await claim(chosen, settings.bind)) return chosen;
  throw new LabError("port-busy", `${title} cannot use port ${chosen}: ${await holderOf(chosen)}.`, {
    hint: `Stop that process, or remove ports.${name} (LAB_PORTS_${name.toUpperCase()}) from the settings to let the lab choose.`,
  });
}

export async function claimPreferredPort(port: number, { freePorts, bind }: Settings): Promise<number> {
  return !freePorts && (await claim(port, bind)) ? port : claimSparePort(bind);
}

export async function claimSparePort(host: string = LOOPBACK): Promise<number> {
  for (let attempt = 0; attempt < 500; attempt++) {
    const port = randomInt(...SPARE_PORTS);
    if (await claim(port, host)) return port;
  }
  throw new LabError("port-busy", `Found no free port on ${host} from ${SPARE_PORTS.join(" to ")}.`);
}

/**
 * A service takes seconds to open its port, in which another lab could choose it too. So a lab binds the UDP port
 * of the same number, and never reads from it: a claim that ends with the process, however that ends.
 */
async function claim(port: number, host: string): Promise<boolean> {
  const marker = createSocket("udp4").unref();
  const isMarked = await new Promise<boolean>((resolve) => {
    marker.on("error", () => resolve(false)).bind({ port, address: LOOPBACK, exclusive: true }, () => resolve(true));
  });
  if (isMarked && (await canListen(port, host)) && !(await answers(port))) return true;
  marker.close();
  return false;
}

function canListen(port: number, host: string): Promise<boolean> {
  return new Promise((resolve, reject) => {
    const server = createServer().once("error", (error) => {
      if (hasErrorCode(error, "EADDRINUSE", "EACCES")) resolve(false);
      else
        reject(
          new UsageError("bad-setting", `Cannot listen on ${host}: ${error.message}.`, {
            hint: "Set bind to an address of this machine.",
          }),
        );
    });
    server.listen(port, host, () => server.close(() => resolve(true)));
  });
}

/** macOS lets a loopback listener shadow one on all addresses, so being able to listen is not enough there. */
async function answers(port: number): Promise<boolean> {
  if (process.platform !== "darwin") return false;
  return new Promise((resolve) => {
    const socket = connect(port, LOOPBACK, () => socket.destroy());
    socket.on("error", () => {}).once("close", (failed) => resolve(!failed));
  });
}

async function holderOf(port: number): Promise<string> {
  const output = async (command: string, ...args: string[]): Promise<string> =>
    (await promisify(execFile)(command, args, { timeout: 5000 }).catch(() => ({ stdout: "" }))).stdout;
  const holder =
    /\(\("(?<name>[^"]+)",pid=(?<pid>\d+)/.exec(await output("ss", "-Hltnp", `sport = :${port}`)) ??
    /^p(?<pid>\d+)\nc(?<name>.+)/.exec(await output("lsof", "-nP", `-iTCP:${port}`, "-sTCP:LISTEN", "-Fpc"));
  return holder ? `it is held by process ${holder.groups?.pid} (${holder.groups?.name})` : "it is in use or reserved";
}
