import { readFileSync } from "node:fs";
import { packagePath } from "../../src/base/package-root.js";
import type { Rules } from "../../src/project/rules.js";

/** What TypeScript, Python and Scala must all make of a setting. Nothing connects to these addresses. */
export const SETTING_CASES: {
  rules: Rules;
  logins: string[][];
  cases: [key: string, given: string, expected: string][];
} = JSON.parse(readFileSync(packagePath("test/fixtures/seal/settings.json"), "utf8"));
