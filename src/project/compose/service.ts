import { existsSync } from "node:fs";
import { basename, posix, resolve } from "node:path";
import { DEFAULT_SOURCE } from "../python/libraries.js";
import { followPip, locatorIn, type PipState, pipConfsIn } from "../python/pip-commands.js";
import { combined, INDEX_VARIABLES, withPipConf, withVariables } from "../python/source.js";
import { commandsOf } from "../shell/commands.js";
import { splitWords } from "../shell/split.js";
import { kindOf, readDescription } from "../text-file.js";
import { readBuild, scriptReader } from "./dockerfile.js";
import { readEnvFile, type Variables } from "./variables.js";

/** A service with each of Compose's long and short forms brought to one. */
export interface ComposeService {
  name: string;
  /** Without its tag. For a service that is built, the image that its Dockerfile starts from. */
  image: string;
  tag: string;
  isBuilt: boolean;
  /** What its Dockerfile or its command has pip install. */
  pip: PipState;
  dockerfile?: string;
  hosts: string[];
  environment: Record<string, string>;
  ports: { published?: number; target: number }[];
  /** `source` is absolute, or a volume's name. What a Dockerfile copies in comes last. */
  mounts: { source: string; target: string; isVolume?: boolean }[];
  /** Its entry point and command, as one text. */
  command: string;
}

export type Tree = Record<string, unknown>;

export function asTree(value: unknown): Tree {
  return typeof value === "object" && value !== null && !Array.isArray(value) ? (value as Tree) : {};
}

export function asList(value: unknown): unknown[] {
  return value === undefined || value === null || value === "" ? [] : [value].flat();
}

/** One file's say on a service. Paths are relative to `folder`. */
export function readService(
  name: string,
  given: Tree,
  folder: string,
  variables: Variables,
  notes: string[],
): ComposeService {
  const networkAliases = Object.values(asTree(given.networks)).flatMap((network) => asList(asTree(network).aliases));
  const build = typeof given.build === "string" ? { context: given.build } : asTree(given.build);
  const context = resolve(folder, String(build.context ?? "."));
  const dockerfile = given.build ? resolve(context, String(build.dockerfile ?? "Dockerfile")) : undefined;
  const built =
    dockerfile && kindOf(dockerfile) === "file"
      ? readBuild({
          context,
          text: readDescription(dockerfile),
          name: basename(dockerfile),
          target: build.target ? String(build.target) : undefined,
          args: environmentOf(build.args, variables),
        })
      : undefined;
  const fromFiles = asList(given.env_file).map((entry) => {
    const file = existingOrExample(resolve(folder, String(asTree(entry).path ?? entry)), notes);
    return file ? readEnvFile(file, variables) : {};
  });
  const [image = "", tag = ""] = (built?.image ?? String(given.image ?? ""))
    .toLowerCase()
    .replace(/@.*/, "")
    .split(/:(?=[^/]*$)/);
  const mounts = [...asList(given.volumes).flatMap((volume) => mountOf(volume, folder)), ...(built?.copies ?? [])];
  const parts = [
    given.entrypoint ?? built?.entrypoint,
    given.command ?? (given.entrypoint ? undefined : built?.command),
  ];
  const command = parts.flatMap(asList).join(" ");
  const words = parts.flatMap((part) => (typeof part === "string" ? splitWords(part) : asList(part).map(String)));
  const sources = Object.fromEntries(mounts.map(({ source, target }) => [target, source]));
  const environment = Object.assign({}, built?.environment, ...fromFiles, environmentOf(given.environment, variables));
  const workdir = posix.resolve(built?.folder ?? "/", String(given.working_dir ?? ""));
  const pip = built?.pip ?? { installs: [], source: DEFAULT_SOURCE, hasFetched: false };
  pip.source = withVariables(
    pipConfsIn(sources).filter(kindOf).reduce(withPipConf, pip.source),
    environment,
    locatorIn(workdir, sources),
  );
  const place = { variables: environment, folder: workdir, watches: INDEX_VARIABLES, scriptAt: scriptReader(sources) };
  followPip(pip, commandsOf(words, place), `the command of ${name}`, sources);
  return {
    ...{ name, image, tag, mounts, command },
    isBuilt: Boolean(given.build),
    pip,
    dockerfile,
    hosts: [name, ...asList(given.container_name), ...asList(given.hostname), ...networkAliases].map(String),
    environment,
    ports: asList(given.ports).flatMap(portsOf),
  };
}

/** A repository seldom holds its `.env`, but often a file that says "copy me". */
export function existingOrExample(file: string, notes: string[]): string | undefined {
  if (existsSync(file)) return file;
  const example = ["example", "sample", "template"].map((ending) => `${file}.${ending}`).find(existsSync);
  if (example) notes.push(`There is no ${basename(file)}, so ${basename(example)} is read in its place.`);
  return example;
}

export function mergeServices(under: ComposeService | undefined, over: ComposeService): ComposeService {
  if (!under) return over;
  return {
    name: over.name,
    image: over.image || under.image,
    tag: over.image ? over.tag : under.tag,
    pip: {
      ...over.pip,
      installs: [...under.pip.installs, ...over.pip.installs],
      source: combined(under.pip.source, over.pip.source),
    },
    dockerfile: over.dockerfile ?? under.dockerfile,
    isBuilt: over.isBuilt || under.isBuilt,
    hosts: [...new Set([...over.hosts, ...under.hosts])],
    environment: { ...under.environment, ...over.environment },
    ports: [...under.ports, ...over.ports],
    mounts: [
      ...over.mounts,
      ...under.mounts.filter(({ target }) => !over.mounts.some((each) => each.target === target)),
    ],
    command: over.command || under.command,
  };
}

function environmentOf(given: unknown, variables: Variables): Record<string, string> {
  const entries = Array.isArray(given)
    ? given.map((entry) => String(entry).split(/=(.*)/s))
    : Object.entries(asTree(given));
  const filled = entries.map(([name = "", value]) => [name.trim(), value ?? variables[name]]);
  return Object.fromEntries(
    filled.filter(([, value]) => value !== undefined).map(([name, value]) => [name, String(value)]),
  );
}

function portsOf(given: unknown): ComposeService["ports"] {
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

function mountOf(given: unknown, folder: string): ComposeService["mounts"] {
  const long = asTree(given);
  const [source, target] = typeof given === "string" ? given.split(":") : [long.source, long.target];
  if (typeof source !== "string" || typeof target !== "string" || source.startsWith("~")) return [];
  const isVolume = long.type !== "bind" && !/^[./]/.test(source);
  return [{ source: isVolume ? source : resolve(folder, source), target: posix.resolve("/", target), isVolume }];
}
