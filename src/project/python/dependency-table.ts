import { z } from "zod";
import type { Source } from "./libraries.js";
import { addTarget } from "./requirements-file.js";
import { type Locate, withProblem } from "./source.js";
import type { Wishes } from "./wishes.js";

const text = z.string().optional();
/** How Poetry, Pipenv and uv describe one package. Their keys do not clash. */
export const dependency = z.looseObject({
  version: text,
  extras: z.array(z.string()).optional(),
  optional: z.boolean().optional(),
  markers: text,
  marker: text,
  python: text,
  platform: text,
  git: text,
  ref: text,
  rev: text,
  tag: text,
  branch: text,
  subdirectory: text,
  url: text,
  file: text,
  path: text,
  source: text,
  index: text,
  workspace: z.boolean().optional(),
});
export const dependencyTable = z.record(z.string(), z.union([z.string(), dependency, z.array(dependency)])).default({});

export type Dependency = z.output<typeof dependency>;

export interface Sources {
  /** For a package that names no index. */
  general: Source;
  named: Map<string, Source>;
  locate: Locate;
}

/** Pipenv takes each of these markers as a key. */
const MARKER = /^(os_name|sys_platform|platform_\w+|python_(full_)?version|implementation_\w+)$/;
const HARMLESS = ["develop", "editable", "allow-prereleases", "package", "extra", "group", "lfs", "skip_resolver"];

export function entriesOf(table: z.output<typeof dependencyTable>): [string, Dependency][] {
  return Object.entries(table)
    .filter(([name]) => name !== "python")
    .flatMap(([name, given]) =>
      [given].flat().map((each): [string, Dependency] => [name, typeof each === "string" ? { version: each } : each]),
    );
}

/** A key that the lab does not know may name a source, so the package is then left out. */
export function addDependency(
  wishes: Wishes,
  name: string,
  entry: Dependency,
  { general, named, locate }: Sources,
): void {
  const strange = Object.keys(entry).find(
    (key) => !(key in dependency.shape || MARKER.test(key) || HARMLESS.includes(key)),
  );
  const index = entry.source ?? entry.index;
  let source = general;
  if (strange) source = withProblem(general, `the lab does not know the key ${strange}`);
  else if (entry.workspace && !entry.path) source = withProblem(general, "the workspace has no member of that name");
  else if (index)
    source =
      named.get(index.toLowerCase()) ?? withProblem(general, `the project gives no address for the index ${index}`);

  const address = addressOf(entry);
  const extras = entry.extras?.length ? `[${entry.extras.join(",")}]` : "";
  const marker = markerOf(entry);
  const wanted = address
    ? ` @ ${address} `
    : specifiersOf(entry.version ?? "*")
        .at(-1)
        ?.join(",");
  addTarget(wishes, `${name}${extras}${wanted ?? ""}${marker && `; ${marker}`}`.trim(), source, locate);
}

function addressOf({ git, ref, rev, tag, branch, subdirectory, url, file, path }: Dependency): string | undefined {
  const revision = ref ?? rev ?? tag ?? branch;
  const repository = git?.replace(/^git\+/, "").replace(/^([\w.-]+@[\w.-]+):\/?/, "ssh://$1/");
  const remote = repository ? `git+${repository}${revision ? `@${revision}` : ""}` : (url ?? file);
  return remote ? `${remote}${subdirectory ? `#subdirectory=${subdirectory}` : ""}` : path;
}

function markerOf(entry: Dependency): string {
  const python = specifiersOf(entry.python ?? "*").map((all) =>
    all
      .map((specifier) => {
        const [, operator, version = ""] = /^(\D+)(.*)/.exec(specifier) ?? [];
        return `${version.split(".").length > 2 ? "python_full_version" : "python_version"} ${operator} "${version}"`;
      })
      .join(" and "),
  );
  const platforms = [...(entry.platform ?? "").matchAll(/(!=)?\s*(\w+)/g)];
  const conditions = [
    entry.markers,
    entry.marker,
    python.join(" or "),
    platforms
      .map(([, not, name]) => `sys_platform ${not ?? "=="} "${name}"`)
      .join(platforms[0]?.[1] ? " and " : " or "),
    ...Object.keys(entry).flatMap((key) => (MARKER.test(key) ? `${key} ${entry[key]}` : [])),
  ].flatMap((condition) => condition || []);
  return conditions.map((each) => (conditions.length > 1 && / or /.test(each) ? `(${each})` : each)).join(" and ");
}

/** Poetry's constraint as pip's specifiers, a list for each side of `||`. pip has no "or", so it gets the last. */
function specifiersOf(constraint: string): string[][] {
  return constraint.split(/\|+/).map((side) =>
    [...side.matchAll(/([<>=!~^]*)\s*v?(\d[\w.*+!-]*)/g)].flatMap(([, operator = "", number = ""]) => {
      if (operator !== "^" && operator !== "~") return `${/^=?$/.test(operator) ? "==" : operator}${number}`;
      const parts = number.split(".").map((part) => Number.parseInt(part, 10));
      const fixed = operator === "~" ? 1 : parts.findIndex(Boolean);
      const index = Math.min(fixed < 0 ? parts.length : fixed, parts.length - 1);
      return [`>=${number}`, `<${[...parts.slice(0, index), (parts[index] ?? 0) + 1].join(".")}`];
    }),
  );
}
