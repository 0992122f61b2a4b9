import { readFileSync } from "node:fs";
import { parse } from "yaml";
import { packagePath } from "../../src/base/package-root.js";

export const composeText = readFileSync(packagePath("compose/compose.yaml"), "utf8");
export const composeFile = parse(composeText, { merge: true });
