import { posix, resolve } from "node:path";
import { asList, asTree, isTree, mapValues, type Tree } from "./tree.js";
import type { LookUp } from "./variables.js";

type Widen = (given: unknown, folder: string, lookUp: LookUp) => unknown;

const SERVICE_KEYS: Record<string, Widen> = {
  environment: (given, _, lookUp) => pairsOf(given, lookUp),
  build(given, folder) {
    const { context, args, ...rest } = typeof given === "string" ? { context: given } : asTree(given);
    const isLocal = typeof context === "string" && !/^(\w+:\/\/|git@)/.test(context);
    return {
      ...rest,
      ...(context !== undefined && { context: isLocal ? resolve(folder, context) : context }),
      args: pairsOf(args),
    };
  },
  env_file: (given, folder) =>
    asList(given).map((entry) => {
      const { path = entry, required, format } = asTree(entry);
      return { path: resolve(folder, String(path)), required: String(required) !== "false", format };
    }),
  volumes: (given, folder) => asList(given).flatMap((entry) => volumeOf(entry, folder)),
  ports: (given) => asList(given).flatMap(portsOf),
  networks: (given) => (Array.isArray(given) ? Object.fromEntries(given.map((name) => [name, null])) : given),
  configs: (given) => asList(given).map((entry) => fileOf(entry, "/")),
  secrets: (given) => asList(given).map((entry) => fileOf(entry, "/run/secrets")),
};

/** A service with each short form in its long one, and each path absolute, so that files can be merged. */
export function longService(given: unknown, folder: string, lookUp: LookUp): Tree {
  return mapValues(given, (value, key) =>
    Object.hasOwn(SERVICE_KEYS, key) ? SERVICE_KEYS[key]?.(value, folder, lookUp) : value,
  );
}

/** Likewise for the `configs`, `secrets` or `volumes` at the top of a file. */
export function longResources(given: unknown, folder: string): Tree {
  return mapValues(given, (resource) => {
    if (!isTree(resource)) return resource;
    const { device, o = "" } = asTree(resource.driver_opts);
    const path = String(o).includes("bind") ? device : resource.file;
    return typeof path === "string" ? { ...resource, file: resolve(folder, path) } : resource;
  });
}

/** A name without a value has null. Only in a list does Compose look it up in the `.env` of an included file. */
export function pairsOf(given: unknown, lookUp?: LookUp): Tree {
  if (!Array.isArray(given)) return mapValues(given, (value) => (value === null ? null : String(value)));
  return Object.fromEntries(
    given
      .map((entry) => String(entry).split(/=(.*)/s))
      .map(([name = "", value]) => [name.trim(), value ?? lookUp?.(name) ?? null]),
  );
}

function portsOf(given: unknown): Tree[] {
  const { published = "", target } = asTree(given);
  const text = target ? `${published}:${target}` : String(given);
  const [inner = "", outer = ""] = text
    .replace(/\/\w+$/, "")
    .split(":")
    .reverse();
  const [first = 0, last = first] = inner.split("-").map(Number);
  const start = Number.parseInt(outer, 10);
  return Array.from({ length: Math.min(last - first + 1, 100) }, (_, step) => ({
    target: first + step,
    published: start ? start + step : undefined,
  }));
}

/** One without a source still hides what an earlier file mounts at its target. */
function volumeOf(given: unknown, folder: string): Tree[] {
  const long = asTree(given);
  const parts = typeof given === "string" ? given.split(":") : [long.source, long.target];
  const [source, target] = parts.length === 1 ? [undefined, parts[0]] : parts;
  if (typeof target !== "string") return [];
  const place = { target: posix.resolve("/", target) };
  if (typeof source !== "string" || source === "") return [place];
  const isVolume = long.type !== "bind" && !/^[./~]/.test(source);
  return [{ ...place, source: isVolume || source.startsWith("~") ? source : resolve(folder, source), isVolume }];
}

function fileOf(given: unknown, folder: string): Tree {
  const { source = given, target = source } = asTree(given);
  return { source: String(source), target: posix.resolve(folder, String(target)) };
}
