import { LabError } from "../../base/errors.js";
import { formatBytes } from "../../lab/resources.js";
import type { Settings } from "../../lab/settings/settings.js";
import type { ServiceKind } from "../define.js";
import { OPTIONAL_KINDS } from "../kinds.js";
import type { Engine } from "./engine.js";

/** For Spark, Kafka, S3 and Postgres. */
const MEMORY_KEPT = 3 * 2 ** 30;

export function mayNeedEngine(settings: Settings): boolean {
  const isWanted = ({ name, containers }: ServiceKind) =>
    settings.with.includes(name) || (containers?.memoryBytes && !settings.without.includes(name));
  return settings.runtime === "docker" || OPTIONAL_KINDS.some((kind) => !kind.outside(settings) && isWanted(kind));
}

/** Why each optional service that stays off does. Throws where one that was asked for cannot run. */
export function chooseContainers(
  settings: Settings,
  engine: Engine | undefined,
  machineBytes: number,
): Map<string, string> {
  const asked = OPTIONAL_KINDS.filter((kind) => settings.with.includes(kind.name) && !kind.outside(settings));
  if (engine?.available === false && (asked.length > 0 || settings.runtime === "docker"))
    throw noEngine(engine.reason, asked);
  let free = engine?.available ? Math.min(engine.memoryBytes, machineBytes - MEMORY_KEPT) : 0;
  for (const { containers } of asked) {
    containers?.review?.(settings);
    free -= containers?.memoryBytes ?? 0;
  }
  const reasons = new Map<string, string>();
  for (const kind of OPTIONAL_KINDS) {
    const { name } = kind;
    const needed = kind.containers?.memoryBytes;
    if (settings.without.includes(name)) reasons.set(name, `Left out. To start it: lab up --with ${name}`);
    else if (asked.includes(kind) || kind.outside(settings)) continue;
    else if (needed === undefined) reasons.set(name, `Starts only when asked: lab up --with ${name}`);
    else if (engine?.available === false)
      reasons.set(name, `Needs a container, and ${engine.reason}. Start Docker, or set ${name}.url.`);
    else if (needed > free)
      reasons.set(
        name,
        `Needs ${formatBytes(needed)} of memory, and ${formatBytes(Math.max(0, free))} is free. To start it anyway: lab up --with ${name}`,
      );
    else free -= needed;
  }
  return reasons;
}

function noEngine(reason: string, asked: ServiceKind[]): LabError {
  const what = asked.length > 0 ? asked.map(({ title }) => title).join(" and ") : "--runtime docker";
  const urls = asked
    .filter(({ settings }) => settings)
    .map(({ name }) => `${name}.url (LAB_${name.toUpperCase()}_URL)`);
  const choices = [
    "Install or start Docker",
    ...(urls.length > 0 ? [`set ${urls.join(" and ")} to a server that already runs`] : []),
    asked.length > 0 ? "or leave out --with" : "or use --runtime native",
  ];
  return new LabError("no-container-engine", `${what} cannot run without containers, and ${reason}.`, {
    hint: `${choices.join(", ")}. The lab and its own lineage graph need no containers.`,
  });
}
