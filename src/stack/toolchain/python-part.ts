import { readdirSync, readFileSync } from "node:fs";
import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { packagePath } from "../package-root.js";
import type { Part } from "./part.js";

/** A Python environment with the packages of the lock. Spark, Java and the S3 server come inside them. */
export function pythonPart(): Part {
  const lockFile = packagePath("toolchain", "requirements.lock");
  const lock = readFileSync(lockFile, "utf8");
  return {
    name: "python",
    inputs: lock,
    async install(draft, { report }) {
      const { findPython } = await import("./find-python.js");
      const { NETWORK_HINT, runInstaller } = await import("./installer-process.js");
      const python = await findPython();
      report("making an environment (the first install downloads about 800 MB)");
      await runInstaller(python, ["-m", "venv", draft], { task: "make a Python environment" });

      const pip = ["-I", "-m", "pip", "install", "--require-hashes", "--no-deps", "--no-build-isolation"];
      const pipInstall = (requirements: string): Promise<void> =>
        runInstaller(join(draft, "bin", "python"), [...pip, "--disable-pip-version-check", "-r", requirements], {
          task: "install the Python packages",
          hint: NETWORK_HINT,
          onLine(line) {
            const step = /^\s*(Collecting \S+|Building wheel for \S+(?=.*started)|Installing collected packages)/.exec(
              line,
            );
            if (step?.[1]) report(step[1].toLowerCase());
          },
        });

      // setuptools goes first, since it builds pyspark.
      const buildTools = join(draft, "build-tools.lock");
      await writeFile(buildTools, /^setuptools==.*(\n\s+--hash.*)+/m.exec(lock)?.[0] ?? "");
      await pipInstall(buildTools);
      await pipInstall(lockFile);
    },
  };
}

export function sitePackages(environment: string): string {
  const version = readdirSync(join(environment, "lib")).find((entry) => entry.startsWith("python3")) ?? "";
  return join(environment, "lib", version, "site-packages");
}
