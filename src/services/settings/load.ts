import { existsSync } from "node:fs";
import { availableParallelism } from "node:os";
import { resolve } from "node:path";
import envPaths from "env-paths";
import { UsageError } from "../../base/errors.js";
import type { Settings } from "../../lab/settings/settings.js";
import { LOOPBACK, memoryLimitBytes } from "../../lab/settings/settings.js";
import { CONTAINER_SERVICES } from "../../lab/status.js";
import type { GivenSettings, SettingsInput } from "./schema.js";

const DEFAULT_S3_LOGIN = "minioadmin";

/** Flags, then `LAB_*` variables, then `lab.yaml` in the current folder, then defaults. */
export async function loadSettings(
  flags: SettingsInput = {},
  env = process.env,
  cwd = process.cwd(),
  { readsFile = true } = {},
): Promise<Settings> {
  const file = readsFile && existsSync(resolve(cwd, "lab.yaml")) ? resolve(cwd, "lab.yaml") : undefined;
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
  return checked(withDefaults(given, cwd));
}

/** Containers take a minute to start, which a short-lived lab should not spend unless they were asked for. */
export function onlyAskedContainers(settings: Settings): Settings {
  const unasked = CONTAINER_SERVICES.filter((name) => !settings.with.includes(name));
  const started = unasked.filter((name) => name !== "grafana" && !settings[name].url);
  return { ...settings, without: [...new Set([...settings.without, ...started])] };
}

function withDefaults(given: GivenSettings, cwd: string): Settings {
  const usual = envPaths("lakelab", { suffix: "" });
  const bind = given.bind ?? LOOPBACK;
  const cores = given.spark?.cores ?? availableParallelism();
  return {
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
    kafka: given.kafka ?? {},
    s3: { accessKey: DEFAULT_S3_LOGIN, secretKey: DEFAULT_S3_LOGIN, region: "us-east-1", ...given.s3 },
    postgres: given.postgres ?? {},
    spark: {
      memory: defaultSparkMemory(cores),
      executorMemory: defaultSparkMemory(cores / (given.workers || 1), given.workers),
      cores,
      partitions: Math.min(Math.max(cores, given.workers ?? 0), 16),
      conf: {},
      ...given.spark,
    },
    spline: given.spline ?? {},
    openmetadata: given.openmetadata ?? {},
  };
}

/** The heap of each of `count` JVMs, which together take at most a quarter of the machine. */
function defaultSparkMemory(cores: number, count = 1): string {
  const shareMb = memoryLimitBytes() / 4 / 2 ** 20 / (count || 1);
  return `${Math.round(Math.max(768, Math.min(1024 + 256 * cores, shareMb)))}m`;
}

function checked(settings: Settings): Settings {
  const both = settings.with.find((name) => settings.without.includes(name));
  if (both) throw new UsageError("bad-setting", `${both} is named in both "with" and "without".`);
  if (settings.workers > 0 && settings.spark.url) {
    throw new UsageError("bad-setting", "workers starts a cluster of the lab's own, but spark.url names another.");
  }
  if (["0.0.0.0", "::"].includes(settings.advertise)) {
    throw new UsageError("bad-setting", `Clients cannot reach the lab at ${settings.advertise}.`, {
      hint: "Set advertise (LAB_ADVERTISE) to this machine's name or address.",
    });
  }
  const isExposed = !/^(127\.|localhost$|::1$)/.test(settings.bind);
  if (isExposed && !settings.s3.url && settings.s3.secretKey === DEFAULT_S3_LOGIN) {
    throw new UsageError("default-secret", `The lab will not listen on ${settings.bind} with the default S3 login.`, {
      hint: "Set s3.secretKey (LAB_S3_SECRET_KEY) to a secret of your own.",
    });
  }
  return settings;
}
