import { basename, dirname, join, resolve } from "node:path";
import { parseCompose } from "./parse.js";
import {
  asList,
  asTree,
  type ComposeService,
  existingOrExample,
  mergeServices,
  readService,
  type Tree,
} from "./service.js";
import { interpolate, readEnvFile } from "./variables.js";

const MAX_DEPTH = 8;

/** The services of Compose files, each file over those before it. Throws if one is not a Compose file. */
export function readComposeFiles(files: string[], notes: string[], cacheFolder?: string): ComposeService[] {
  const env = process.env;
  const folder = dirname(files[0] ?? ".");
  const dotenv = existingOrExample(join(folder, ".env"), notes);
  const variables = { ...(dotenv && readEnvFile(dotenv, env)), ...env, PWD: folder };
  const unset = new Set<string>();
  const services = new Map<string, ComposeService>();

  const load = (file: string, depth: number): Tree => {
    if (depth > MAX_DEPTH) throw new Error("its includes or extends go round in a circle");
    return asTree(parseCompose(file, (text) => interpolate(text, variables, (name) => unset.add(name)), cacheFolder));
  };
  const resolved = (name: string, given: Tree, file: string, tree: Tree, depth: number): ComposeService => {
    const own = readService(name, given, dirname(file), variables, notes);
    if (!given.extends) return own;
    const { service = given.extends, file: other = file } = asTree(given.extends);
    const baseFile = resolve(dirname(file), String(other));
    const baseTree = baseFile === file && depth <= MAX_DEPTH ? tree : load(baseFile, depth + 1);
    const base = asTree(asTree(baseTree.services)[String(service)]);
    return mergeServices(resolved(name, base, baseFile, baseTree, depth + 1), own);
  };
  const add = (file: string, depth: number): void => {
    const tree = load(file, depth);
    for (const included of asList(tree.include).flatMap((entry) => asList(asTree(entry).path ?? entry))) {
      add(resolve(dirname(file), String(included)), depth + 1);
    }
    // The first format had its services at the top.
    const listed = "services" in tree || "include" in tree ? asTree(tree.services) : tree;
    for (const [name, given] of Object.entries(listed).filter(([key]) => !/^(x-|version$)/.test(key))) {
      services.set(name, mergeServices(services.get(name), resolved(name, asTree(given), file, tree, depth)));
    }
  };

  for (const file of files) add(file, 0);
  const described = [...services.values()].filter(({ image, isBuilt }) => image || isBuilt);
  if (described.length === 0) throw new Error("it has no service with an image or a build");
  if (unset.size > 0)
    notes.push(`${basename(files[0] ?? "")} uses variables that are not set: ${[...unset].join(", ")}.`);
  return described;
}
