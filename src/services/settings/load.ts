import { existsSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import envPaths from "env-paths";
import { UsageError } from "../../base/errors.js";
import type { CoreSettings, Settings } from "../../lab/settings/settings.js";
import { LOOPBACK } from "../../lab/settings/settings.js";
import { OPTIONAL_KINDS, SERVICE_KINDS } from "../kinds.js";
import type { GivenSettings, SettingsInput } from "./schema.js";

/** Flags, then `LAB_*` variables, then the nearest `lab.yaml`, then defaults. */
export async function loadSettings(
  flags: SettingsInput = {},
  env = process.env,
  cwd = process.cwd(),
  { readsFile = true } = {},
): Promise<Settings> {
  const file = readsFile ? nearestSettingsFile(resolve(cwd)) : undefined;
  const { LAB_HOME, LAB_CACHE, ...otherVariables } = env;
  const { home = LAB_HOME || undefined, cache = LAB_CACHE || undefined, ...otherFlags } = flags;
  const needsValidation =
    file ||
    Object.keys(otherVariables).some((name) => name.startsWith("LAB_")) ||
    Object.values(otherFlags).some((value) => value !== undefined);
  // Loading the validator would double the time that `lab status` takes.
  const given = needsValidation
    ? await (await import("./sources.js")).readGivenSettings(flags, env, file)
    : { home, cache };
  return withDefaults(given, cwd);
}

/** In this folder, or above it within its repository. Outside a repository the folders above may be anyone's. */
function nearestSettingsFile(start: string): string | undefined {
  let found: string | undefined;
  for (let folder = start; ; folder = dirname(folder)) {
    if (!found && existsSync(join(folder, "lab.yaml"))) found = join(folder, "lab.yaml");
    if ((found && folder === start) || existsSync(join(folder, ".git"))) return found;
    if (folder === dirname(folder)) return undefined;
  }
}

/** Containers take a minute to start, which a short-lived lab should not spend unless they were asked for. */
export function onlyAskedContainers(settings: Settings): Settings {
  const unasked = OPTIONAL_KINDS.filter((kind) => !settings.with.includes(kind.name) && !kind.outside(settings));
  const started = unasked.filter(({ containers }) => containers?.memoryBytes).map(({ name }) => name);
  return { ...settings, without: [...new Set([...settings.without, ...started])] };
}

function withDefaults(given: GivenSettings, cwd: string): Settings {
  const usual = envPaths("lakelab", { suffix: "" });
  const bind = given.bind ?? LOOPBACK;
  const core = checked({
    ...given,
    home: resolve(cwd, given.home ?? usual.data),
    cache: resolve(cwd, given.cache ?? usual.cache),
    bind,
    advertise: given.advertise ?? bind,
    runtime: given.runtime ?? "native",
    with: given.with ?? [],
    without: given.without ?? [],
    workers: given.workers ?? 0,
    ports: given.ports ?? {},
    runs: { keep: 20, ...given.runs },
  });
  const sections = SERVICE_KINDS.filter(({ settings }) => settings).map(({ name, variants, withDefaults }) => {
    const section = Object.assign({}, given[name as keyof GivenSettings], ...core.with.map((word) => variants?.[word]));
    return [name, withDefaults?.(section, core) ?? section];
  });
  const settings: Settings = { ...core, ...Object.fromEntries(sections) };
  const added = OPTIONAL_KINDS.map((kind) => [kind.name, kind.outside(settings)]).filter(([, endpoint]) => endpoint);
  return { ...settings, addedEndpoints: Object.fromEntries(added) };
}

function checked(settings: CoreSettings): CoreSettings {
  const both = settings.with.find((name) => settings.without.includes(name));
  if (both) throw new UsageError("bad-setting", `${both} is named in both "with" and "without".`);
  if (["0.0.0.0", "::"].includes(settings.advertise)) {
    throw new UsageError("bad-setting", `Clients cannot reach the lab at ${settings.advertise}.`, {
      hint: "Set advertise (LAB_ADVERTISE) to this machine's name or address.",
    });
  }
  return settings;
}
