import { basename, dirname, join, resolve } from "node:path";
import { withoutLogin } from "../python/libraries.js";
import { kindOf } from "../text-file.js";
import type { Budget } from "./budget.js";
import { counted, type EnvFile, readEnvFiles } from "./env-file.js";
import { longResources, longService } from "./long-form.js";
import { merged, without } from "./merge.js";
import { type ComposeDocument, parseCompose } from "./parse.js";
import { asList, asTree, isTree, mapValues, type Tree } from "./tree.js";
import { interpolate, type LookUp } from "./variables.js";

export interface ComposeContext {
  budget: Budget;
  notes: string[];
  cacheFolder?: string;
}

/** What `docker compose config` would print, but for the services' `env_file`. */
export interface ComposeModel {
  services: Tree;
  configs: Tree;
  secrets: Tree;
  volumes: Tree;
  /** The shell's variables, and below them those of `.env`. */
  lookUp: LookUp;
}

/** Where a file's relative paths start, and what its references mean. */
interface Scope {
  folder: string;
  lookUp: LookUp;
}

const MAX_DEPTH = 32;
/** The YAML parser takes up to 500 times a file's size in memory. */
const YAML_LIMIT_MB = 0.5;
const RESOURCES = ["configs", "secrets", "volumes"] as const;

/** Each file lies over those before it, and paths start at the first. Throws if one cannot be read. */
export function readComposeFiles(files: string[], context: ComposeContext): ComposeModel {
  const folder = dirname(files[0] ?? ".");
  const loader = new Loader(context);
  const scope = loader.scopeOf(folder, (name) => (name === "PWD" ? folder : process.env[name]));
  const tree = loader.project(files, scope, []);
  if (loader.unset.size > 0) {
    const names = [...loader.unset];
    const shown = `${names.slice(0, 20).join(", ")}${names.length > 20 ? ` and ${names.length - 20} more` : ""}`;
    context.notes.push(`${basename(files[0] ?? "")} uses variables that are not set: ${shown}.`);
  }
  return {
    services: asTree(tree.services),
    configs: asTree(tree.configs),
    secrets: asTree(tree.secrets),
    volumes: asTree(tree.volumes),
    lookUp: scope.lookUp,
  };
}

class Loader {
  readonly unset = new Set<string>();
  readonly #extended = new Map<Scope, Map<string, ComposeDocument>>();

  constructor(private readonly context: ComposeContext) {}

  scopeOf(folder: string, outer: LookUp, files: EnvFile[] = []): Scope {
    const { budget, notes } = this.context;
    const own = readEnvFiles(files.length > 0 ? files : [{ path: join(folder, ".env") }], outer, budget, notes);
    return { folder, lookUp: (name) => outer(name) ?? own.get(name) };
  }

  project(files: string[], scope: Scope, including: string[]): Tree {
    let model: Tree = {};
    for (const file of files) {
      if (including.includes(file)) throw new Error("its includes go round in a circle");
      if (including.length > MAX_DEPTH) throw new Error(`its includes are past the limit of ${MAX_DEPTH} levels`);
      for (const document of this.#documents(file, scope)) {
        const { tree, replaced } = document;
        const included = asList(tree.include).map((entry) => this.#included(entry, scope, [...including, file]));
        const own = {
          services: mapValues(tree.services, (_, name) => this.#service(name, document, file, scope, scope.folder, [])),
          ...Object.fromEntries(RESOURCES.map((kind) => [kind, longResources(tree[kind], scope.folder)])),
        };
        model = asTree(
          merged(without(asTree(included.reduce<unknown>((all, each) => merged(all, each), model)), replaced), own),
        );
      }
    }
    const withContext = (service: unknown): unknown => {
      const { build } = asTree(service);
      return isTree(build) ? { ...asTree(service), build: { context: scope.folder, ...build } } : service;
    };
    return { ...model, services: mapValues(model.services, withContext) };
  }

  #documents(file: string, { lookUp }: Scope): ComposeDocument[] {
    const { budget, cacheFolder } = this.context;
    const fill = (text: string): string => interpolate(text, counted(lookUp, budget), (name) => this.unset.add(name));
    return parseCompose(budget.read(file, YAML_LIMIT_MB), fill, budget, cacheFolder).map((document) => {
      const { tree, replaced } = document;
      if (["services", "include", ...RESOURCES].some((key) => key in tree) || replaced.length > 0) return document;
      // The first format had its services at the top.
      const services = Object.entries(tree).filter(([key, value]) => isTree(value) && !/^(x-|networks$)/.test(key));
      return { tree: { services: Object.fromEntries(services) }, replaced };
    });
  }

  /** An included file is a project of its own, with its own folder and `.env`. */
  #included(entry: unknown, outer: Scope, including: string[]): Tree {
    const { path = entry, project_directory: given, env_file: envFiles } = asTree(entry);
    const place = (each: unknown): string => resolve(outer.folder, String(each));
    const missing = asList(path).find((each) => !kindOf(place(each)));
    if (missing !== undefined) {
      this.context.notes.push(
        `The include ${withoutLogin(String(missing))} is left out, since it is not in the project.`,
      );
      return {};
    }
    const files = asList(path).map(place);
    const folder = given ? place(given) : dirname(files[0] ?? ".");
    const scope = this.scopeOf(
      folder,
      outer.lookUp,
      asList(envFiles).map((each) => ({ path: place(each), required: true })),
    );
    return this.project(files, scope, including);
  }

  #service(name: string, document: ComposeDocument, file: string, scope: Scope, folder: string, chain: string[]): Tree {
    const { extends: parent, ...own } = longService(asTree(document.tree.services)[name], folder, scope.lookUp);
    if (!parent) return own;
    if (chain.includes(`${file}:${name}`)) throw new Error("its extends go round in a circle");
    if (chain.length > MAX_DEPTH) throw new Error(`its extends are past the limit of ${MAX_DEPTH} levels`);
    const { service = parent, file: other } = asTree(parent);
    const baseFile = other ? resolve(folder, String(other)) : file;
    const baseDocument = other ? this.#extendedDocument(baseFile, scope) : document;
    if (!(String(service) in asTree(baseDocument.tree.services))) {
      this.context.notes.push(`${name} extends ${service}, which ${basename(baseFile)} does not have.`);
      return own;
    }
    const base = this.#service(String(service), baseDocument, baseFile, scope, other ? dirname(baseFile) : folder, [
      ...chain,
      `${file}:${name}`,
    ]);
    this.context.budget.expand(JSON.stringify(base).length);
    const replaced = document.replaced.flatMap(([section, key, ...rest]) =>
      section === "services" && key === name ? [rest] : [],
    );
    return asTree(merged(without(base, replaced), own, ["services", name]));
  }

  #extendedDocument(file: string, scope: Scope): ComposeDocument {
    const known = this.#extended.get(scope) ?? new Map<string, ComposeDocument>();
    const document = known.get(file) ?? this.#documents(file, scope)[0] ?? { tree: {}, replaced: [] };
    this.#extended.set(scope, known.set(file, document));
    return document;
  }
}
