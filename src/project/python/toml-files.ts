import { basename } from "node:path";
import { parse } from "smol-toml";
import { z } from "zod";
import { readProjectText } from "../text-file.js";

const detailed = z.object({
  version: z.string().optional(),
  extras: z.array(z.string()).optional(),
  markers: z.string().optional(),
  optional: z.boolean().optional(),
  git: z.string().optional(),
  ref: z.string().optional(),
  rev: z.string().optional(),
  tag: z.string().optional(),
  branch: z.string().optional(),
  path: z.string().optional(),
});
/** Poetry's and Pipenv's way: a name, and a version or a table. */
const table = z.record(z.string(), z.union([z.string(), detailed, z.array(detailed)])).default({});
const groups = z.record(z.string(), z.array(z.unknown())).default({});
const pipfile = z.object({ packages: table, "dev-packages": table });
const poetry = z.object({
  dependencies: table,
  "dev-dependencies": table,
  group: z.record(z.string(), z.object({ dependencies: table })).default({}),
});
const pyproject = z.object({
  project: z
    .object({
      name: z.string().optional(),
      dependencies: z.array(z.string()).default([]),
      "optional-dependencies": groups,
    })
    .prefault({}),
  "dependency-groups": groups,
  tool: z.object({ poetry: poetry.prefault({}) }).prefault({}),
});

/** The groups that running a project's tests needs. */
const FOR_TESTS = /^(dev|develop|tests?|testing|spark|local)$/;

/** The requirements of a `pyproject.toml` or a Pipfile, as pip takes them. */
export function readTomlRequirements(file: string): string[] {
  const content = parse(readProjectText(file));
  if (basename(file) === "Pipfile") return Object.values(checked(pipfile, content)).flatMap(fromTable);
  const { project, tool, "dependency-groups": listed } = checked(pyproject, content);
  const wanted = <T>(all: Record<string, T>): T[] =>
    Object.keys(all).flatMap((name) => (FOR_TESTS.test(name) ? [all[name] as T] : []));
  const extras = [...wanted(project["optional-dependencies"]), ...wanted(listed)].flat();
  const tables = [
    tool.poetry.dependencies,
    tool.poetry["dev-dependencies"],
    ...wanted(tool.poetry.group).map((group) => group.dependencies),
  ];
  return [
    ...project.dependencies,
    // An extra may name the project itself, which must not come from an index.
    ...extras.filter((entry): entry is string => typeof entry === "string" && !entry.startsWith(`${project.name}[`)),
    ...tables.flatMap(fromTable),
  ];
}

function checked<T>(schema: z.ZodType<T>, content: unknown): T {
  const { data, error } = schema.safeParse(content);
  if (error) throw new Error(`${error.issues[0]?.path.join(".")} is not as Python's tools write it`);
  return data;
}

function fromTable(entries: z.output<typeof table>): string[] {
  return Object.entries(entries).flatMap(([name, given]) => {
    const entry = typeof given === "string" ? { version: given } : ([given].flat().at(-1) ?? {});
    if (name === "python" || entry.optional || entry.path) return [];
    const revision = entry.ref ?? entry.rev ?? entry.tag ?? entry.branch;
    const source = entry.git
      ? ` @ git+${entry.git}${revision ? `@${revision}` : ""} `
      : pipVersion(entry.version ?? "*");
    const extras = entry.extras?.length ? `[${entry.extras.join(",")}]` : "";
    return [`${name}${extras}${source}${entry.markers ? `; ${entry.markers}` : ""}`.trim()];
  });
}

function pipVersion(version: string): string {
  const [, operator, number = ""] = /^([\^~])\s*(\d[\w.]*)$/.exec(version) ?? [];
  if (!operator) return version === "*" || version.includes("|") ? "" : version.replace(/^(?=\d)/, "==");
  const parts = number.split(".").map((part) => Number.parseInt(part, 10));
  const fixed = operator === "~" ? 1 : parts.findIndex(Boolean);
  const index = Math.min(fixed < 0 ? parts.length : fixed, parts.length - 1);
  return `>=${number},<${[...parts.slice(0, index), (parts[index] ?? 0) + 1].join(".")}`;
}
