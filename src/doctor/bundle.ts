import { readFile } from "node:fs/promises";
import { availableParallelism, release } from "node:os";
import { readJsonFile } from "../base/json-file.js";
import { packagePath, packageVersion } from "../base/package-root.js";
import { plainText } from "../base/plain-text.js";
import { findLab } from "../lab/control.js";
import { homeLayout } from "../lab/home.js";
import { logFile, loggedWorkers, readTail } from "../lab/logs.js";
import { HIDDEN, hiding, SECRET_WORD } from "../lab/redact.js";
import type { Secrets } from "../lab/secrets.js";
import type { Settings } from "../lab/settings/settings.js";
import { SERVICE_NAMES } from "../services/kinds.js";
import { readJarLock } from "../toolchain/jars-part.js";
import type { Finding } from "./finding.js";

const LOG_LINES = 500;
const SECRET_KEY = new RegExp(`${SECRET_WORD}|jaas`, "i");

/** Versions, settings and the ends of the logs, as one JSON document that can be read before it is shared. */
export async function supportBundle(given: Settings, checks: Finding[]): Promise<string> {
  const home = homeLayout(given.home);
  const running = (await findLab(given))?.settings;
  const names = [...SERVICE_NAMES, ...(await loggedWorkers(home)), "supervisor-crash"];
  const logs = await Promise.all(
    names.map(async (name) => [name, (await readTail(logFile(home, name), LOG_LINES)).lines.map(plainText)] as const),
  );
  const bundle = {
    versions: await versions(),
    checks,
    settings: { given, running },
    logs: Object.fromEntries(logs.filter(([, lines]) => lines.length > 0)),
  };

  const hide = hiding([
    ...Object.values((await readJsonFile<Secrets>(home.secrets)) ?? {}),
    ...secretsIn(bundle.settings),
  ]);
  const cleaned = (key: string, value: unknown): unknown =>
    typeof value !== "string" ? value : SECRET_KEY.test(key) ? HIDDEN : hide(value);
  return `${JSON.stringify(bundle, cleaned, 2)}\n`;
}

async function versions(): Promise<Record<string, unknown>> {
  const python = await readFile(packagePath("toolchain", "requirements.lock"), "utf8");
  return {
    lakelab: packageVersion(),
    node: process.versions.node,
    system: `${process.platform} ${release()} ${process.arch}, ${availableParallelism()} cores`,
    pythonPackages: python.match(/^\S+==\S+/gm),
    jars: Object.values(readJarLock()).flatMap(Object.keys),
  };
}

function secretsIn(value: unknown, key = ""): string[] {
  if (typeof value === "string") return SECRET_KEY.test(key) ? [value] : [];
  return Object.entries(value ?? {}).flatMap(([name, inner]) => secretsIn(inner, name));
}
