import { readFileSync } from "node:fs";
import { rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { packagePath } from "../base/package-root.js";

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
  { draft, report, args = [] }: { draft: string; report(message: string): void; args?: string[] },
): Promise<void> {
  const { NETWORK_HINT, runInstaller } = await import("./installer-process.js");
  const requirements = join(draft, "requirements.txt");
  await writeFile(requirements, entries.join("\n"));
  const pip = ["-I", "-m", "pip", "install", "--require-hashes", "--no-deps", "--no-build-isolation"];
  await runInstaller(python, [...pip, "--disable-pip-version-check", "-r", requirements, ...args], {
    task: "install the Python packages",
    hint: NETWORK_HINT,
    onLine(line) {
      const step = /^\s*(Collecting \S+|Building wheel for \S+(?=.*started)|Installing collected packages)/.exec(line);
      if (step?.[1]) report(step[1].toLowerCase());
    },
  });
  await rm(requirements);
}
