// Writes schemas/scenario.schema.json. Run it with `npx tsx scripts/scenario-schema.ts` after changing the format.
import { writeFileSync } from "node:fs";
import { scenarioJsonSchema } from "../src/scenario/format/schema.js";
import { packagePath } from "../src/stack/package-root.js";

writeFileSync(packagePath("schemas", "scenario.schema.json"), `${JSON.stringify(scenarioJsonSchema(), null, 2)}\n`);
