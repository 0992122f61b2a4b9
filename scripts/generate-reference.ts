// `npm run schema`: writes the scenarios' JSON Schema and the manual's tables, after a change to a key or a flag.
import { writeFileSync } from "node:fs";
import { packagePath } from "../src/base/package-root.js";
import { buildProgram } from "../src/cli/program.js";
import { scenarioJsonSchema } from "../src/scenario/format/schema.js";
import { generatedPages } from "./reference/pages.js";

writeFileSync(packagePath("schemas", "scenario.schema.json"), `${JSON.stringify(scenarioJsonSchema(), null, 2)}\n`);
for (const [path, text] of await generatedPages(await buildProgram())) writeFileSync(packagePath(path), text);
