// Writes schemas/scenario.schema.json. Run it with `npx tsx scripts/scenario-schema.ts` after changing the format.
import { writeFileSync } from "node:fs";
import { packagePath } from "../src/base/package-root.js";
import { scenarioJsonSchema } from "../src/scenario/format/schema.js";

writeFileSync(packagePath("schemas", "scenario.schema.json"), `${JSON.stringify(scenarioJsonSchema(), null, 2)}\n`);
