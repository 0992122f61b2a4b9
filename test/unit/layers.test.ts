import { readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, it } from "vitest";
import { packagePath } from "../../src/base/package-root.js";

/** Each may import only from itself and from those after it. */
const LAYERS = [
  ...[
    "index",
    "library",
    "cli",
    "tui",
    "web",
    "doctor",
    "server",
    "audit",
    "compare",
    "record",
    "inputs",
    "scenario",
    "sandbox",
    "catalogs",
  ],
  ...[
    "tables",
    "warehouse",
    "lineage",
    "traffic",
    "datasets",
    "spark",
    "project",
    "services",
    "lab",
    "toolchain",
    "base",
  ],
]
  .map((folder) => `src/${folder}`)
  .concat("simulator");

type Import = { from: string; to: string; loadsAtOnce: boolean };

const layerOf = (path: string) => LAYERS.findIndex((layer) => path === layer || path.startsWith(`${layer}/`));
const pointsUp = ({ from, to }: Import) => layerOf(to) < layerOf(from);
const moduleOf = (file: string) => file.replace(/\.(tsx?|js)$/, "");

const sources = ["src", "simulator"]
  .flatMap((root) => readdirSync(packagePath(root), { recursive: true }).map((file) => join(root, `${file}`)))
  .filter((file) => /\.tsx?$/.test(file));

const IMPORT = /(?:(?:import|export) (type )?[^;"]*from |(typeof )?import\(|import )"(\.[^"]+)"/g;
const imports: Import[] = sources.flatMap((file) =>
  [...readFileSync(packagePath(file), "utf8").matchAll(IMPORT)].map(([whole, type, typeOf, target]) => ({
    from: moduleOf(file),
    to: moduleOf(join(dirname(file), target!)),
    loadsAtOnce: !type && !typeOf && !whole.startsWith("import("),
  })),
);

function circles(all: Import[]): string[] {
  const found: string[] = [];
  const done = new Set<string>();
  const visit = (module: string, path: string[]) => {
    if (path.includes(module)) found.push([...path.slice(path.indexOf(module)), module].join(" > "));
    if (path.includes(module) || done.has(module)) return;
    for (const { from, to } of all) if (from === module) visit(to, [...path, module]);
    done.add(module);
  };
  for (const { from } of all) visit(from, []);
  return found;
}

it("has every source file in a layer", () => {
  expect(sources.filter((file) => layerOf(moduleOf(file)) < 0)).toEqual([]);
});

it("has imports that point one way", () => {
  expect(imports.length).toBeGreaterThan(1000);
  expect(imports.filter(pointsUp)).toEqual([]);
  expect(pointsUp({ from: "src/lab/ports", to: "src/cli/output", loadsAtOnce: false })).toBe(true);
});

// The compiler erases an import of types, and `import()` runs later, so only the others can load a module before it is whole.
it("has no circle of imports", () => {
  expect(circles(imports.filter(({ loadsAtOnce }) => loadsAtOnce))).toEqual([]);
  const link = (from: string, to: string) => ({ from, to, loadsAtOnce: true });
  expect(circles([link("a", "b"), link("b", "c"), link("c", "b")])).toEqual(["b > c > b"]);
});

it("knows kafkajs in one folder", () => {
  const importers = sources.filter((file) => /"kafkajs[/"]/.test(readFileSync(packagePath(file), "utf8")));
  expect([...new Set(importers.map(dirname))]).toEqual(["src/services/kafka"]);
});
