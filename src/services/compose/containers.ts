import { randomBytes } from "node:crypto";
import { lookup } from "node:dns/promises";
import { mkdir, readdir } from "node:fs/promises";
import { basename, join } from "node:path";
import { PassThrough } from "node:stream";
import { packagePath } from "../../base/package-root.js";
import type { Home } from "../../lab/home.js";
import type { RunningLab } from "../../lab/running-lab.js";
import type { LaunchContext, ServiceHandle } from "../service.js";
import { type ChildOptions, runChild, startChild } from "../supervision/child.js";

export type Variables = Record<string, string>;

/** A first start pulls gigabytes. */
export const PULL_TIMEOUT_MS = 30 * 60 * 1000;

const ENGINE_VARIABLES = /^(DOCKER_|XDG_|SSH_AUTH_SOCK$|DBUS_SESSION_BUS_ADDRESS$)/;
const SIGNAL_COMMANDS = { SIGKILL: "kill", SIGSTOP: "pause", SIGCONT: "unpause" };

/** Compose stays attached: its output is the service's log, and it stops the containers if the supervisor dies. */
export async function launchGroup(
  group: string,
  names: string[],
  { home, settings }: RunningLab,
  own: Variables,
  { log }: LaunchContext,
): Promise<ServiceHandle> {
  // A port mapping takes only an IP address.
  const { address } = await lookup(settings.bind, { family: 4 }).catch(() => ({ address: settings.bind }));
  const variables = { LAB_BIND: address, LAB_ADVERTISE: settings.advertise, ...own };
  const project = await projectOf(group, home);
  const run = (...args: string[]) =>
    runChild(compose(project, variables, args), { log, signal: AbortSignal.timeout(60_000) });
  const attached = startChild(compose(project, variables, ["up", "--no-color", ...names]), log);
  return {
    pids: [],
    ended: attached.ended,
    signal: (signal) => run(SIGNAL_COMMANDS[signal], ...names),
    async stop() {
      await attached.stop();
      // Compose has said why in the log.
      await run("down").catch(() => {});
    },
  };
}

/** Removes what a dead supervisor left, and for `wipe` the volumes too. An engine that is off stands in no one's way. */
export async function removeContainers(home: Home, { wipe = false } = {}): Promise<void> {
  const context = { log: new PassThrough().resume(), signal: AbortSignal.timeout(60_000) };
  const args = wipe ? ["down", "--volumes"] : ["down"];
  await Promise.allSettled((await projectsOf(home)).map((project) => runChild(compose(project, {}, args), context)));
}

/** Secrets go in the environment, which other users cannot read as they can arguments. */
function compose(project: string, variables: Variables, args: string[]): ChildOptions {
  const engine = Object.entries(process.env).flatMap(([name, value = ""]) =>
    ENGINE_VARIABLES.test(name) ? [[name, value]] : [],
  );
  const file = packagePath("compose", "compose.yaml");
  return {
    command: "docker",
    args: ["compose", "--file", file, "--project-name", basename(project), "--profile", "*", ...args],
    cwd: project,
    env: { ...Object.fromEntries(engine), ...variables },
  };
}

/**
 * An empty folder, named as the group's Compose project. With a project each, groups start side by side without racing
 * to make one network. The name is random so that volumes which outlived a wipe are never taken up again.
 */
async function projectOf(group: string, home: Home): Promise<string> {
  const prefix = `lakelab-${group}-`;
  const known = (await projectsOf(home)).find((project) => basename(project).startsWith(prefix));
  const project = known ?? join(home.services, "compose", prefix + randomBytes(4).toString("hex"));
  await mkdir(project, { recursive: true });
  return project;
}

async function projectsOf(home: Home): Promise<string[]> {
  const folder = join(home.services, "compose");
  return (await readdir(folder).catch(() => [])).map((name) => join(folder, name));
}
