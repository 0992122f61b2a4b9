import { basename, dirname, join, posix, resolve } from "node:path";
import { namesIn } from "../find.js";
import { pathHere } from "../project.js";
import { DEFAULT_SOURCE } from "../python/libraries.js";
import { followPip, locatorIn, PIP_CONF, type PipState, pipConfsIn } from "../python/pip-commands.js";
import { INDEX_VARIABLES, withPipConf, withProblem, withVariables } from "../python/source.js";
import { commandsOf } from "../shell/commands.js";
import { UNKNOWN } from "../shell/unknown.js";
import { expandQuoted } from "../shell/words.js";
import { kindOf, readDescription } from "../text-file.js";
import { type Step, stepsOf } from "./instructions.js";

export interface BuildRequest {
  /** Absolute. */
  context: string;
  /** The Dockerfile's text, and what a note calls it. */
  text: string;
  name: string;
  target?: string;
  args: Record<string, string>;
}

/** An image, as far as its Dockerfile tells. */
export interface Build {
  /** The image that its first stage starts from. */
  image: string;
  entrypoint?: string[];
  command?: string[];
  folder: string;
  environment: Record<string, string>;
  /** What it copies in from the project, the latest first. */
  copies: { source: string; target: string }[];
  pip: PipState;
}

/** They exist in the usual images, so a file that is copied to one lands inside it. */
const USUAL_FOLDER =
  /^\/(tmp|opt|home|root|etc|srv|mnt|usr\/(local\/)?bin|opt\/(bitnami\/)?spark(\/[\w-]+)?|docker-entrypoint-initdb\.d)?$/;

/** Follows the chosen stage, the stages that it starts from, and those that it copies from. */
export function readBuild(request: BuildRequest): Build {
  const steps = stepsOf(request.text);
  const starts = steps.flatMap(({ keyword }, index) => (keyword === "FROM" ? index : []));
  const globals = new Map<string, string>();
  for (const { pairs } of steps.slice(0, starts[0])) declare(pairs, globals, globals, request.args);
  const headers = starts.map((index) => (steps[index]?.text ?? "").split(/\s+/));
  const built = new Map<number, Stage>();

  const stageNamed = (name: string, before: number): Stage | undefined => {
    const index = /^\d+$/.test(name)
      ? Number(name)
      : headers.findIndex((words) => words[2]?.toLowerCase() === name.toLowerCase());
    return index >= 0 && index < before ? stageAt(index) : undefined;
  };
  const stageAt = (index: number): Stage => {
    const known = built.get(index);
    if (known) return known;
    const image = expand(headers[index]?.[0] ?? "", globals);
    const stage = new Stage(request, globals, (name) => stageNamed(name, index), image);
    for (const step of steps.slice((starts[index] ?? 0) + 1, starts[index + 1])) stage.take(step);
    built.set(index, stage);
    return stage;
  };
  const stage = request.target ? stageNamed(request.target, starts.length) : stageAt(Math.max(starts.length - 1, 0));
  if (!stage) throw new Error(`${request.name} has no stage named ${request.target}`);
  return stage.finish();
}

/** Reads a script of the project by its path in a container. */
export function scriptReader(mounts: Record<string, string>): (path: string, folder: string) => string | undefined {
  return (path, folder) => {
    // The image's own current folder and PATH are not known.
    const namesake = Object.keys(mounts).find((target) => target.endsWith(path.replace(/^(\.\/)?/, "/")));
    const file = [locatorIn(folder, mounts)(path), namesake && mounts[namesake]].find(
      (each) => each && kindOf(each) === "file",
    );
    return file && /(^|\/)[^.]+$|\.(sh|bash|env)$/.test(basename(file)) ? readDescription(file) : undefined;
  };
}

class Stage {
  readonly build: Build;
  readonly #arguments: Map<string, string>;
  readonly #folders: Set<string>;

  constructor(
    private readonly request: BuildRequest,
    private readonly globals: Map<string, string>,
    private readonly stageNamed: (name: string) => Stage | undefined,
    image: string,
  ) {
    const parent = stageNamed(image);
    const pip = { installs: [], source: DEFAULT_SOURCE, hasFetched: false };
    this.build = parent ? structuredClone(parent.build) : { image, folder: "/", environment: {}, copies: [], pip };
    this.#arguments = new Map(parent ? parent.#arguments : []);
    this.#folders = new Set(parent ? parent.#folders : []);
  }

  take(step: Step): void {
    const { build } = this;
    const variables = this.#variables();
    if (step.keyword === "ARG") declare(step.pairs, this.#arguments, variables, this.request.args, this.globals);
    else if (step.keyword === "RUN") this.#run(step);
    else if (step.keyword === "COPY" || step.keyword === "ADD") this.#copy(step);
    else if (step.keyword === "CMD") build.command = step.list ?? ["/bin/sh", "-c", step.text];
    else if (step.keyword === "ENTRYPOINT") build.entrypoint = step.list ?? ["/bin/sh", "-c", step.text];
    else if (step.keyword === "ENV")
      for (const [name, value = ""] of step.pairs) build.environment[name] = expand(value, variables);
    else if (step.keyword === "WORKDIR") {
      build.folder = posix.resolve(build.folder, expand(step.text, variables));
      this.#folders.add(build.folder);
    }
  }

  finish(): Build {
    const { build } = this;
    const source = withVariables(
      build.pip.source,
      Object.fromEntries(this.#variables()),
      locatorIn(build.folder, this.#mounts()),
    );
    const environment = Object.entries(build.environment).map(([name, value]) => [name, value.replaceAll(UNKNOWN, "")]);
    return { ...build, environment: Object.fromEntries(environment), pip: { ...build.pip, source } };
  }

  #variables(): Map<string, string> {
    return new Map([...this.#arguments, ...Object.entries(this.build.environment)]);
  }

  #mounts(): Record<string, string> {
    return Object.fromEntries(this.build.copies.toReversed().map(({ source, target }) => [target, source]));
  }

  #run({ text, list, documents, flags }: Step): void {
    const { pip, folder } = this.build;
    const mounts = this.#mounts();
    const variables = Object.fromEntries(this.#variables());
    for (const [, value] of flags.filter(([name]) => name === "mount")) {
      const mount = Object.fromEntries(value.split(",").map((pair) => pair.split("=")));
      const { type = "bind", from, env, id = "" } = mount;
      const target = posix.resolve(folder, mount.target ?? mount.dst ?? mount.destination ?? `/run/secrets/${id}`);
      if (type === "secret" && env) variables[env] = UNKNOWN;
      if (from) this.#takeInstalls(from);
      else if (type === "bind") mounts[target] = join(this.request.context, mount.source ?? mount.src ?? ".");
      if (PIP_CONF.test(target)) pip.source = withPipConf(pip.source, mounts[target]);
    }
    // A here-document by itself is the script.
    const script = /^<<\S+$/.test(text) ? documents.replace(/\n?.*$/, "") : `${text}\n${documents}`;
    if (/^#!(?!.*sh\b)/.test(script)) return;
    const commands = commandsOf(list ?? script, {
      variables,
      folder,
      watches: INDEX_VARIABLES,
      scriptAt: scriptReader(mounts),
    });
    for (const { words, folder: current } of commands.filter(({ words }) => words[0] === "mkdir"))
      for (const word of words.slice(1)) this.#folders.add(posix.resolve(current, word));
    followPip(pip, commands, this.request.name, mounts);
  }

  #copy({ text, list, flags }: Step): void {
    const { copies, folder, pip } = this.build;
    const words = (list ?? text.split(/\s+/)).map((word) => expand(word, this.#variables()));
    const destination = words.pop() ?? ".";
    const place = posix.resolve(folder, destination);
    const from = flags.find(([name]) => name === "from")?.[1];
    const other = from === undefined ? undefined : this.#takeInstalls(expand(from, this.#variables()));
    const isFolder = /(^|\/)\.?$/.test(destination) || this.#folders.has(place) || USUAL_FOLDER.test(place);
    const sources = words.flatMap((word) => {
      if (from === undefined) return matching(join(this.request.context, word));
      return (other && pathHere(posix.resolve("/", word), other.#mounts())) ?? [];
    });
    const before = pipConfsIn(this.#mounts()).filter(kindOf);
    for (const source of destination.includes(UNKNOWN) ? [] : sources.filter(kindOf)) {
      const isFile = kindOf(source) === "file";
      const target = isFile && (isFolder || sources.length > 1) ? posix.join(place, basename(source)) : place;
      this.#folders.add(isFile ? posix.dirname(target) : target);
      copies.unshift({ source: resolve(source), target });
    }
    const added = pipConfsIn(this.#mounts()).filter((file) => kindOf(file) && !before.includes(file));
    pip.source = added.reduce(withPipConf, pip.source);
    const isKnownConf = sources.some((source) => kindOf(source)) && !destination.endsWith("uv.toml");
    if (!isKnownConf && [destination, ...words].some((word) => PIP_CONF.test(word)) && !words.includes("uv.toml"))
      pip.source = withProblem(
        pip.source,
        `${this.request.name} takes pip's settings from a file that the lab cannot read`,
      );
  }

  /** A stage that is copied from usually holds the libraries. */
  #takeInstalls(name: string): Stage | undefined {
    const other = this.stageNamed(name);
    const { pip } = this.build;
    const known = new Set(pip.installs.map((install) => JSON.stringify(install)));
    pip.installs.push(...(other?.build.pip.installs.filter((install) => !known.has(JSON.stringify(install))) ?? []));
    pip.hasFetched ||= other?.build.pip.hasFetched ?? false;
    return other;
  }
}

/** An argument without a value gets one from whoever builds the image. */
function declare(
  pairs: Step["pairs"],
  declared: Map<string, string>,
  visible: Map<string, string>,
  given: Record<string, string>,
  globals?: Map<string, string>,
): void {
  for (const [name, value] of pairs) {
    const usual = value === undefined ? (globals?.get(name) ?? declared.get(name)) : expand(value, visible);
    declared.set(name, given[name] ?? usual ?? (INDEX_VARIABLES.test(name) ? process.env[name] : undefined) ?? UNKNOWN);
  }
}

/** Docker removes quotes and fills in variables as the shell does, but neither splits a word nor runs a command. */
function expand(word: string, variables: Map<string, string>): string {
  if (!/["'\\$]/.test(word)) return word;
  const literally = (text: string): string => text.replace(/["\\$`]/g, "\\$&");
  const withoutCommands = (text: string): string =>
    text.replace(/\\.|`|\$\(/g, (found) => (found[0] === "\\" ? found : `\\${found}`));
  const quoted = word.replace(
    /'([^']*)'|"((?:[^"\\]|\\.)*)"|\\(.)|([^'"\\]+)|./gs,
    (stray, single, double, escaped, bare) =>
      (double ?? bare) === undefined ? literally(single ?? escaped ?? stray) : withoutCommands(double ?? bare),
  );
  return expandQuoted(quoted, variables);
}

function matching(path: string): string[] {
  if (!/[*?]/.test(basename(path))) return [path];
  const source = basename(path).replace(/\W/g, (sign) => ({ "*": ".*", "?": "." })[sign] ?? `\\${sign}`);
  const pattern = new RegExp(`^${source}$`);
  return namesIn(dirname(path)).flatMap((name) => (pattern.test(name) ? join(dirname(path), name) : []));
}
