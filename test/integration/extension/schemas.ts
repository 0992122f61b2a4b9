import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { Ajv2020 } from "ajv/dist/2020.js";
import addFormats from "ajv-formats";
import { sharedPath } from "../../support/shared-folder.js";

/** Checks an event, and each facet in it, against the published schema that it names. Returns what is wrong. */
export function openLineageChecker() {
  const ajv = new Ajv2020({ strict: false });
  addFormats.default(ajv);
  const folder = sharedPath("contracts/openlineage/schemas");
  for (const file of readdirSync(folder, { recursive: true, encoding: "utf8" })) {
    if (file.endsWith(".json")) ajv.addSchema(JSON.parse(readFileSync(join(folder, file), "utf8")));
  }
  return function problems(value: unknown): string[] {
    if (typeof value !== "object" || value === null) return [];
    const { schemaURL, _schemaURL: url = schemaURL } = value as Record<string, string | undefined>;
    const own = !url || ajv.validate(url, value) ? [] : [`${url}: ${ajv.errorsText()}`];
    return [...own, ...Object.values(value).flatMap(problems)];
  };
}
