import { join } from "node:path";
import { z } from "zod";
import { kindOf, readDescription } from "../text-file.js";
import { dependencyTable } from "./dependency-table.js";
import { indexList } from "./indexes.js";
import { readIni } from "./ini.js";
import { packageName } from "./libraries.js";
import { readToml } from "./toml.js";

const texts = z.array(z.string()).default([]);
const lists = z.record(z.string(), z.array(z.string())).default({});
const poetry = z.object({
  name: z.string().optional(),
  source: indexList,
  dependencies: dependencyTable,
  "dev-dependencies": dependencyTable,
  group: z.record(z.string(), z.object({ dependencies: dependencyTable, "include-groups": texts })).default({}),
  extras: lists,
  packages: z.array(z.object({ from: z.string().optional() })).default([]),
});
const files = z.object({ file: z.union([z.string(), z.array(z.string())]) });
const setuptools = z.object({
  "package-dir": z.record(z.string(), z.string()).default({}),
  packages: z
    .object({ find: z.object({ where: texts }) })
    .optional()
    .catch(undefined),
  dynamic: z.object({ dependencies: files.optional() }).prefault({}),
});
const pyproject = z.object({
  project: z
    .object({
      name: z.string().optional(),
      dependencies: z.array(z.string()).optional(),
      "optional-dependencies": lists,
    })
    .prefault({}),
  "dependency-groups": z
    .record(z.string(), z.array(z.union([z.string(), z.object({ "include-group": z.string() })])))
    .default({}),
  tool: z
    .object({
      poetry: poetry.prefault({}),
      setuptools: setuptools.prefault({}),
      uv: z
        .object({
          "dev-dependencies": texts,
          "constraint-dependencies": texts,
          "default-groups": z.union([z.literal("all"), z.array(z.string())]).default([]),
        })
        .prefault({}),
      pdm: z.object({ source: indexList, "dev-dependencies": lists }).prefault({}),
      rye: z.object({ sources: indexList, "dev-dependencies": texts }).prefault({}),
    })
    .prefault({}),
});

export type Manifest = ReturnType<typeof readManifest>;

/** What a folder's `pyproject.toml` and `setup.cfg` say of its package. */
export function readManifest(folder: string, file = join(folder, "pyproject.toml")) {
  const textOf = (name: string): string =>
    kindOf(join(folder, name)) === "file" ? readDescription(join(folder, name)) : "";
  const isNamed = file !== join(folder, "pyproject.toml");
  const {
    project,
    tool,
    "dependency-groups": groups,
  } = isNamed || kindOf(file) ? readToml(file, pyproject) : pyproject.parse({});
  const { metadata, options, ...sections } = readIni(textOf("setup.cfg"));
  const listOf = (value = ""): string[] => {
    const [, named] = /^file:(.*)/.exec(value.trim()) ?? [];
    return named ? named.split(",").map((path) => `-r ${path.trim()}`) : value.split("\n").filter(Boolean);
  };
  const script = textOf("setup.py");
  const listed = [tool.setuptools.dynamic.dependencies?.file ?? []].flat().map((path) => `-r ${path}`);
  const extras = Object.entries(sections["options.extras_require"] ?? {}).map(
    ([name, value]) => [name, listOf(value)] as const,
  );
  const roots = [
    tool.setuptools["package-dir"][""],
    ...(tool.setuptools.packages?.find.where ?? []),
    ...tool.poetry.packages.map((each) => each.from),
    /^\s*=\s*(\S+)/m.exec(options?.package_dir ?? "")?.[1],
  ].flatMap((path) => path ?? []);
  const hasSourceFolder = kindOf(join(folder, "src")) === "folder" && !kindOf(join(folder, "src", "__init__.py"));
  // This name only ever keeps a package from being installed, so a guess is safe.
  const scripted = /\bsetup\(\s*name\s*=\s*["']([\w.-]+)["']/.exec(script)?.[1];
  return {
    name: packageName(project.name ?? tool.poetry.name ?? metadata?.name ?? scripted ?? ""),
    dependencies: project.dependencies ?? [...listed, ...listOf(options?.install_requires)],
    extras: { ...Object.fromEntries(extras), ...project["optional-dependencies"] },
    groups,
    tool,
    importPaths: [...new Set(roots.length > 0 ? roots : [hasSourceFolder ? "src" : "."])].map((path) =>
      join(folder, path),
    ),
    /** Only running `setup.py` would tell what it needs. */
    isScripted: !project.dependencies && /\b(install_requires|extras_require)\b/.test(script),
  };
}
