import { readFileSync } from "node:fs";
import { parse } from "yaml";
import { packagePath } from "../../src/base/package-root.js";
import { SERVICE_KINDS } from "../../src/services/kinds.js";

export const composeText = readFileSync(packagePath("compose/compose.yaml"), "utf8");
export const composeFile = parse(composeText, { merge: true });

export const GROUPS = Object.fromEntries(
  SERVICE_KINDS.flatMap(({ name, containers }) => (containers ? [[name, containers.names]] : [])),
);
