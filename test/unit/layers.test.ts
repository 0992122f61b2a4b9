import { readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, it } from "vitest";
import { packagePath } from "../../src/stack/package-root.js";

/** Each may import only from itself and from those after it. */
const LAYERS = [
  ...["src/index.ts", "src/library", "src/cli", "src/tui", "src/web", "src/doctor", "src/server"],
  ...["src/scenario", "src/lineage", "src/lake", "src/spark", "src/stack", "simulator"],
];

const layerOf = (path: string) => LAYERS.findIndex((layer) => path === layer || path.startsWith(`${layer}/`));
const pointsUp = ([from, to]: string[]) => layerOf(to ?? "") < layerOf(from ?? "");

const sources = ["src", "simulator"]
  .flatMap((root) => readdirSync(packagePath(root), { recursive: true }).map((file) => join(root, `${file}`)))
  .filter((file) => /\.tsx?$/.test(file));

const imports = sources.flatMap((file) =>
  [...readFileSync(packagePath(file), "utf8").matchAll(/(?:from |import\(|import )"(\.[^"]+)"/g)].map(([, target]) => [
    file,
    join(dirname(file), target ?? ""),
  ]),
);

it("has every source file in a layer", () => {
  expect(sources.filter((file) => layerOf(file) < 0)).toEqual([]);
});

it("has imports that point one way", () => {
  expect(imports.length).toBeGreaterThan(100);
  expect(imports.filter(pointsUp)).toEqual([]);
  expect(pointsUp(["src/stack/ports.ts", "src/cli/output.js"])).toBe(true);
});
