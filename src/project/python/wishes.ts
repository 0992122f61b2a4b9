import { isDefault, isDirect, type LocalPackage, nameIn, type Requirement, withoutLogin } from "./libraries.js";

/** What the project's files say, before they are weighed against each other. */
export interface Wishes {
  requirements: Requirement[];
  constraints: string[];
  /** Folders to be read in their turn, with the extras that are asked of each. */
  folders: (Omit<Requirement, "line"> & { folder: string; extras: string[]; name?: string })[];
  local: LocalPackage[];
  /** Requirements that are not to be installed, such as another service's. They still say where a name comes from. */
  mentioned: Requirement[];
  /** The lines of lab.yaml. They are installed even where the lab cannot follow the project's index. */
  insisted: Set<string>;
  /** The project's own packages, by name. */
  own: Map<string, string>;
  notes: string[];
}

export function noWishes(): Wishes {
  return {
    requirements: [],
    constraints: [],
    folders: [],
    local: [],
    mentioned: [],
    insisted: new Set(),
    own: new Map(),
    notes: [],
  };
}

export function addWishes(all: Wishes, more: Wishes): void {
  for (const key of ["requirements", "mentioned"] as const) all[key] = all[key].concat(more[key]);
  for (const key of ["constraints", "notes"] as const) all[key] = all[key].concat(more[key]);
  all.folders.push(...more.folders);
  all.local.push(...more.local);
  for (const [name, folder] of more.own) all.own.set(name, folder);
}

/** A name means one package. If any file says that it is not the default index's, no other file's bare name leads there. */
export function settle({ requirements, mentioned, insisted, own }: Wishes): {
  requirements: Requirement[];
  withheld: string[];
  reserved: string[];
  notes: string[];
} {
  const origins = new Map<string | undefined, Requirement>();
  for (const each of [...requirements, ...mentioned]) {
    const name = nameIn(each.line);
    const known = origins.get(name);
    const says = isDirect(each.line) || !isDefault(each.source);
    if (name && says && (!known || firmness(each) > firmness(known))) origins.set(name, each);
  }

  const kept = new Map<string, Requirement>();
  const leftOut = new Map<string, Set<string>>();
  for (const wish of requirements) {
    const name = nameIn(wish.line);
    if (name && own.has(name) && !isDirect(wish.line)) continue;
    const origin = origins.get(name);
    const { line, source } = insisted.has(wish.line) && origin?.source.problem ? wish : following(wish, origin);
    if (source.problem) leftOut.set(source.problem, (leftOut.get(source.problem) ?? new Set()).add(name ?? line));
    else if (!kept.has(line)) kept.set(line, { line, source });
  }
  const installed = new Set([...kept.keys()].map(nameIn));
  const namesWith = (fits: (origin: Requirement) => boolean): string[] =>
    [...origins].flatMap(([name, origin]) => (name && fits(origin) ? name : []));
  // A name with one source for each platform is still installed if the lab can follow one of them.
  const shown = (name: string): string => (installed.has(name) ? `${name} (one of its sources)` : name);
  const direct = namesWith(({ line }) => isDirect(line));
  return {
    requirements: [...kept.values()],
    withheld: [...new Set([...own.keys(), ...direct])].filter((name) => !installed.has(name)),
    reserved: namesWith((origin) => firmness(origin) > 0),
    notes: [...leftOut].map(
      ([problem, names]) =>
        `${withoutLogin([...names].map(shown).join(", "))} ${names.size > 1 ? "are" : "is"} left out: ${problem}.`,
    ),
  };
}

/** How surely a requirement rules the default index out. */
function firmness({ line, source }: Requirement): number {
  if (isDirect(line)) return source.problem ? 3 : 5;
  if (source.problem) return 1;
  return { all: 0, none: 2, dependencies: 4 }[source.defaultFor];
}

function following(wish: Requirement, origin: Requirement | undefined): Requirement {
  if (!origin || isDirect(wish.line)) return wish;
  // Under different conditions, one name may rightly have two sources.
  if (wish.line.includes(";") && origin.line.includes(";") && isDirect(origin.line)) return wish;
  if (isDirect(origin.line)) return origin;
  return isDefault(wish.source) || firmness(origin) > firmness(wish) ? { ...wish, source: origin.source } : wish;
}
