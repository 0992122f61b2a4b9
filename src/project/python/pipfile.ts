import { z } from "zod";
import { addDependency, dependencyTable, entriesOf } from "./dependency-table.js";
import { indexList, sourcesOf } from "./indexes.js";
import type { Source } from "./libraries.js";
import { beside } from "./source.js";
import { readToml } from "./toml.js";
import { noWishes, type Wishes } from "./wishes.js";

const pipfile = z.object({ source: indexList, packages: dependencyTable, "dev-packages": dependencyTable });

export function readPipfile(file: string, base: Source): Wishes {
  const { source, packages, "dev-packages": forDevelopment } = readToml(file, pipfile);
  // Pipenv looks only in the first source, unless a package names another.
  const indexes = source.map((index, at) => ({
    ...index,
    role: at === 0 ? ("replaces" as const) : ("named" as const),
  }));
  const sources = sourcesOf(base, indexes, beside(file));
  const wishes = noWishes();
  for (const [name, entry] of [packages, forDevelopment].flatMap(entriesOf))
    addDependency(wishes, name, entry, sources);
  return wishes;
}
