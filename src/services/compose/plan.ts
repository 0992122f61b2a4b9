import { LabError, UsageError } from "../../base/errors.js";
import { formatBytes } from "../../lab/resources.js";
import type { RunningLab } from "../../lab/running-lab.js";
import type { Settings } from "../../lab/settings/settings.js";
import { memoryLimitBytes } from "../../lab/settings/settings.js";
import type { ServiceStatus } from "../../lab/status.js";
import { CONTAINER_SERVICES, type ContainerService, SERVICE_TITLES } from "../../lab/status.js";
import type { Service } from "../service.js";
import { launchCore, PULL_TIMEOUT_MS } from "./containers.js";
import { type Engine, probeEngine } from "./engine.js";
import { externalCatalog, optionalService } from "./optional-services.js";

const GIB = 2 ** 30;
/** Those that start unasked, in the order in which they get memory. */
const MEMORY_NEEDED: Partial<Record<ContainerService, number>> = { spline: 1.5 * GIB, openmetadata: 3.5 * GIB };
/** For Spark, Kafka, S3 and Postgres. */
const MEMORY_KEPT = 3 * GIB;

/** Moves `core` services into containers where asked, adds those that have no native form, and sets their endpoints. */
export async function planContainers(
  lab: RunningLab,
  core: Service[],
): Promise<{ services: Service[]; absent: ServiceStatus[] }> {
  const { settings } = lab;
  const candidates = CONTAINER_SERVICES.filter((name) => !isExternal(name, settings) && isWanted(name, settings));
  const engine = candidates.length > 0 || settings.runtime === "docker" ? await probeEngine() : undefined;
  const reasonsOff = chooseContainers(settings, engine, memoryLimitBytes());

  const services = core.map((service) => (settings.runtime === "docker" ? inContainer(service, lab) : service));
  const absent: ServiceStatus[] = [];
  for (const name of CONTAINER_SERVICES) {
    const detail = reasonsOff.get(name);
    if (detail) {
      absent.push({ name, state: "off", provider: "container", endpoint: null, pids: [], detail });
      if (name !== "grafana") delete lab.endpoints[name];
    } else {
      services.push(externalCatalog(name, lab) ?? (await optionalService(name, lab)));
    }
  }
  return { services, absent };
}

/** Why each service that stays off does. Throws where one that was asked for cannot run. */
export function chooseContainers(
  settings: Settings,
  engine: Engine | undefined,
  machineBytes: number,
): Map<ContainerService, string> {
  const asked = settings.with.filter((name) => !isExternal(name, settings));
  if (engine?.available === false && (asked.length > 0 || settings.runtime === "docker"))
    throw noEngine(engine.reason, asked);
  if (asked.includes("grafana") && /^(127\.|localhost$|::1$)/.test(settings.bind)) {
    throw new UsageError(
      "bad-setting",
      "Grafana's Prometheus runs in a container, which cannot reach a lab that listens on loopback.",
      {
        hint: "Set bind (LAB_BIND) to an address of this machine that containers can reach, and s3.secretKey (LAB_S3_SECRET_KEY) to a secret of your own.",
      },
    );
  }

  let free = engine?.available ? Math.min(engine.memoryBytes, machineBytes - MEMORY_KEPT) : 0;
  for (const name of asked) free -= MEMORY_NEEDED[name] ?? 0;
  const reasons = new Map<ContainerService, string>();
  for (const name of CONTAINER_SERVICES) {
    const needed = MEMORY_NEEDED[name];
    if (settings.without.includes(name)) reasons.set(name, `Left out. To start it: lab up --with ${name}`);
    else if (asked.includes(name) || isExternal(name, settings)) continue;
    else if (needed === undefined) reasons.set(name, `Starts only when asked: lab up --with ${name}`);
    else if (engine?.available === false)
      reasons.set(name, `Needs a container, and ${engine.reason}. Start Docker, or set ${name}.url.`);
    else if (needed > free)
      reasons.set(
        name,
        `Needs ${formatBytes(needed)} of memory, and ${formatBytes(Math.max(0, free))} is to spare. To start it all the same: lab up --with ${name}`,
      );
    else free -= needed;
  }
  return reasons;
}

function isExternal(name: ContainerService, settings: Settings): boolean {
  return name !== "grafana" && settings[name].url !== undefined;
}

function isWanted(name: ContainerService, settings: Settings): boolean {
  return settings.with.includes(name) || (name in MEMORY_NEEDED && !settings.without.includes(name));
}

function inContainer(service: Service, lab: RunningLab): Service {
  const { name, provider } = service;
  if (provider !== "native" || (name !== "kafka" && name !== "s3" && name !== "postgres")) return service;
  return {
    ...service,
    provider: "container",
    readyTimeoutMs: PULL_TIMEOUT_MS,
    launch: (context) => launchCore(name, lab, context),
  };
}

function noEngine(reason: string, asked: ContainerService[]): LabError {
  const what = asked.length > 0 ? asked.map((name) => SERVICE_TITLES[name]).join(" and ") : "--runtime docker";
  const urls = asked.filter((name) => name !== "grafana").map((name) => `${name}.url (LAB_${name.toUpperCase()}_URL)`);
  const choices = [
    "Install or start Docker",
    ...(urls.length > 0 ? [`set ${urls.join(" and ")} to a server that already runs`] : []),
    asked.length > 0 ? "or leave out --with" : "or use --runtime native",
  ];
  return new LabError("no-container-engine", `${what} cannot run without containers, and ${reason}.`, {
    hint: `${choices.join(", ")}. The lab and its own lineage graph need no containers.`,
  });
}
