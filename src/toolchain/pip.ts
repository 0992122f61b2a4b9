import { randomUUID } from "node:crypto";
import { readFileSync } from "node:fs";
import { rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { packagePath } from "../base/package-root.js";
import type { Report } from "./part.js";

export function readPythonLock(): string {
  return readFileSync(packagePath("toolchain", "requirements.lock"), "utf8");
}

/** The lock's entries, each with its hashes, for the packages whose name is wanted. */
export function lockedPackages(isWanted: (name: string) => boolean): string[] {
  const entries = readPythonLock().split(/\n(?=\S)/);
  return entries.filter((entry) => isWanted(entry.split("==")[0] ?? ""));
}

/** pip refuses a download whose SHA-256 is not among its entry's. */
export async function pipInstall(
  python: string,
  entries: string[],
  { draft, report, args = [], env }: { draft: string; report: Report; args?: string[]; env?: Record<string, string> },
): Promise<void> {
  const { NETWORK_HINT, runInstaller } = await import("./installer-process.js");
  const requirements = join(draft, `requirements-${randomUUID()}.txt`);
  await writeFile(requirements, entries.join("\n"));
  const pip = ["-I", "-m", "pip", "install", "--require-hashes", "--no-deps", "--no-build-isolation"];
  // Building any other package would need tools that are not in the lock.
  const binary = entries.some((entry) => entry.startsWith("pyspark==")) ? [] : ["--only-binary=:all:"];
  await runInstaller(python, [...pip, ...binary, "--disable-pip-version-check", "-r", requirements, ...args], {
    task: "install the Python packages",
    hint: NETWORK_HINT,
    env,
    onLine(line) {
      const [, name, size, unit] =
        /^\s*(?:Downloading|Using cached) (?:\S*\/)?(\w+)-\S+ \(([\d.]+) (kB|MB)\)/.exec(line) ?? [];
      if (name) report(`downloading ${name}`, Number(size) * (unit === "MB" ? 1e6 : 1e3));
      else if (/^(Building wheels|Installing collected packages)/.test(line)) report("unpacking");
    },
  });
  await rm(requirements);
}
