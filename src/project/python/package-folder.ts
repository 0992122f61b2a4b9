import { join } from "node:path";
import { addDependency, entriesOf, type Sources } from "./dependency-table.js";
import { claimingIndex, pdmRole, poetryRole, sourcesOf, uvRole } from "./indexes.js";
import { isDirect, packageName, type Source } from "./libraries.js";
import { type Manifest, readManifest } from "./manifest.js";
import { extrasIn, PipRun } from "./requirements-file.js";
import { beside, combined } from "./source.js";
import { readUvSettings, type UvSettings } from "./uv.js";
import { addWishes, noWishes, type Wishes } from "./wishes.js";

/** The extras and groups that running a project's tests needs. */
const FOR_TESTS = /^(dev|develop|tests?|testing|spark|local)$/;

/** `tests` is for the project itself. `nothing` learns only its name, and where it takes other names from. */
export type Wanted = { extras: string[] } | "tests" | "nothing";

/** What the package in a folder asks for, whichever tool manages it. */
export function readPackage(
  folder: string,
  wanted: Wanted,
  base: Source,
  file?: string,
): { wishes: Wishes; manifest: Manifest } {
  const manifest = readManifest(folder, file);
  const { poetry, pdm, rye } = manifest.tool;
  const uv = readUvSettings(folder, base);
  const indexes = [
    ...poetry.source.map((index) => ({ ...index, role: poetryRole(index) })),
    ...uv.indexes.map((index) => ({ ...index, role: uvRole(index) })),
    ...[...pdm.source, ...rye.sources].map((index) => ({ ...index, role: pdmRole(index) })),
  ];
  const sources = sourcesOf(uv.source, indexes, beside(join(folder, "pyproject.toml")));

  const wishes = wanted === "nothing" ? noWishes() : wishesOf(manifest, chosenIn(manifest, wanted), sources, uv);
  const everything = wishesOf(manifest, () => true, sources, uv);
  for (const name of uv.origins.keys()) addFromUv(everything, name, sources, uv);
  wishes.mentioned.push(...everything.requirements);
  for (const { name, folder: place } of everything.folders) if (name) wishes.own.set(packageName(name) ?? name, place);
  for (const [name, member] of uv.members) wishes.own.set(name, member);
  if (manifest.name) wishes.own.set(manifest.name, folder);
  return { wishes, manifest };
}

type Chooser = (kind: "extra" | "group", name: string) => boolean;

function chosenIn({ tool }: Manifest, wanted: Exclude<Wanted, "nothing">): Chooser {
  const usual = tool.uv["default-groups"];
  if (wanted !== "tests")
    return (kind, name) => kind === "extra" && wanted.extras.map(packageName).includes(packageName(name));
  return (kind, name) =>
    FOR_TESTS.test(packageName(name) ?? "") || (kind === "group" && (usual === "all" || usual.includes(name)));
}

function wishesOf(manifest: Manifest, isChosen: Chooser, sources: Sources, uv: UvSettings): Wishes {
  const { poetry, pdm, rye } = manifest.tool;
  const wishes = noWishes();
  const run = new PipRun(sources.general);
  const { lines, extras } = linesOf(manifest, isChosen);
  if (isChosen("group", "dev")) lines.push(...manifest.tool.uv["dev-dependencies"], ...rye["dev-dependencies"]);
  for (const [name, listed] of Object.entries(pdm["dev-dependencies"]))
    if (isChosen("group", name)) lines.push(...listed);
  for (const line of lines.filter((each) => packageName(each) !== manifest.name || !manifest.name)) {
    const name = packageName(line) ?? "";
    const index = claimingIndex(pdm.source, name)?.name;
    const origins = index === undefined ? uv.origins : new Map([[name, [{ index }]]]);
    if (origins.has(name) && !isDirect(line)) addFromUv(wishes, line, sources, { ...uv, origins });
    else run.addLines(line, sources.locate, "pyproject.toml");
  }
  addWishes(wishes, run.finish(combined(sources.general, run.source)));

  const options = Object.entries(poetry.extras).flatMap(([name, listed]) =>
    isChosen("extra", name) || extras.has(packageName(name)) ? listed.map(packageName) : [],
  );
  const groups = new Set(Object.keys(poetry.group).filter((name) => isChosen("group", name)));
  for (const name of groups) for (const included of poetry.group[name]?.["include-groups"] ?? []) groups.add(included);
  const tables = [
    poetry.dependencies,
    isChosen("group", "dev") ? poetry["dev-dependencies"] : {},
    ...[...groups].map((name) => poetry.group[name]?.dependencies ?? {}),
  ];
  for (const [name, entry] of tables.flatMap(entriesOf)) {
    if (!entry.optional || isChosen("extra", "*") || options.includes(packageName(name)))
      addDependency(wishes, name, entry, sources);
  }
  wishes.constraints.push(...manifest.tool.uv["constraint-dependencies"]);
  return wishes;
}

/** The standard lists, with the groups that they include and the extras that they ask of the project itself. */
function linesOf(manifest: Manifest, isChosen: Chooser): { lines: string[]; extras: Set<string | undefined> } {
  const lines: string[] = [];
  const seen = { extra: new Set<string | undefined>(), group: new Set<string | undefined>() };
  const open = (kind: "extra" | "group", name: string): void => {
    if (seen[kind].has(packageName(name))) return;
    seen[kind].add(packageName(name));
    const all: Manifest["groups"] = kind === "extra" ? manifest.extras : manifest.groups;
    add(Object.entries(all).find(([key]) => packageName(key) === packageName(name))?.[1] ?? []);
  };
  const add = (entries: Manifest["groups"][string]): void => {
    for (const entry of entries) {
      if (typeof entry !== "string") open("group", entry["include-group"]);
      else if (!manifest.name || packageName(entry) !== manifest.name) lines.push(entry);
      else for (const extra of extrasIn(entry)) open("extra", extra);
    }
  };
  add(manifest.dependencies);
  for (const name of Object.keys(manifest.extras)) if (isChosen("extra", name)) open("extra", name);
  for (const name of Object.keys(manifest.groups)) if (isChosen("group", name)) open("group", name);
  return { lines, extras: seen.extra };
}

function addFromUv(wishes: Wishes, line: string, sources: Sources, { origins, members }: UvSettings): void {
  const name = packageName(line) ?? "";
  const [, version, markers] = /^[\w.-]+\s*(?:\[[^\]]*])?([^;]*)(?:;\s*(.*))?/.exec(line) ?? [];
  for (const origin of origins.get(name) ?? []) {
    const path = origin.workspace ? members.get(name) : origin.path;
    addDependency(wishes, name, { ...origin, path, version, markers, extras: extrasIn(line) }, sources);
  }
}
