import { execFile } from "node:child_process";
import { promisify } from "node:util";
import semver from "semver";
import { hasErrorCode } from "../../base/errors.js";
import { plainText } from "../../base/plain-text.js";

export type Engine = { available: true; memoryBytes: number } | { available: false; reason: string };

/** The first to take a config's content from the Compose file. */
const OLDEST_COMPOSE = "2.23.1";

/** Asks the `docker` command whether there is an engine with Compose behind it. */
export async function probeEngine(timeoutMs = 4000): Promise<Engine> {
  const docker = (...args: string[]) =>
    promisify(execFile)("docker", args, { timeout: timeoutMs, killSignal: "SIGKILL" }).then(({ stdout }) => stdout);
  const [info, compose] = await Promise.allSettled([
    docker("info", "--format", "{{.MemTotal}}"),
    docker("compose", "version", "--short"),
  ]);
  if (info.status === "rejected") return { available: false, reason: whyNot(info.reason, timeoutMs) };
  const memoryBytes = Number(info.value);
  // Some releases print 0 and succeed when the daemon is down.
  if (!(memoryBytes > 0)) return { available: false, reason: "the container engine does not answer" };
  const version = compose.status === "fulfilled" ? semver.coerce(compose.value) : null;
  if (version && semver.gte(version, OLDEST_COMPOSE)) return { available: true, memoryBytes };
  return {
    available: false,
    reason: `docker has ${version ? `Compose ${version}` : "no Compose"}, and the lab needs ${OLDEST_COMPOSE} or later`,
  };
}

function whyNot(error: { killed?: boolean; stderr?: string }, timeoutMs: number): string {
  if (hasErrorCode(error, "ENOENT")) return "there is no docker command";
  if (error.killed) return `the container engine did not answer within ${timeoutMs / 1000} s`;
  const [said] = plainText(error.stderr ?? "")
    .trim()
    .split("\n");
  return `the container engine does not answer${said ? ` (${said})` : ""}`;
}
