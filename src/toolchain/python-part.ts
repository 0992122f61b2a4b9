import { readdirSync } from "node:fs";
import { join } from "node:path";
import { readsIceberg } from "./duckdb-extensions.js";
import type { Part } from "./part.js";
import { lockedPackages, pipInstall, readPythonLock } from "./pip.js";

/** A Python environment with the packages of the lock. Spark, Java and the S3 server come inside them. */
export function pythonPart(): Part {
  return {
    name: "python",
    inputs: readPythonLock(),
    async install(draft, { report }) {
      const { findPython } = await import("./find-python.js");
      const { runInstaller } = await import("./installer-process.js");
      const system = await findPython();
      report("making an environment (the first install downloads about 900 MB)");
      await runInstaller(system, ["-m", "venv", draft], { task: "make a Python environment" });

      const install = (isWanted: (name: string) => boolean): Promise<void> =>
        pipInstall(join(draft, "bin", "python"), lockedPackages(isWanted), { draft, report, args: ["--no-compile"] });
      // setuptools goes first, since it builds pyspark.
      await install((name) => name === "setuptools");
      await install((name) => !readsIceberg(name));
      report("compiling");
      // pip would do this on one core, and for the packages' tests too. A module that is left out only loads slower.
      const compile = ["-I", "-m", "compileall", "-q", "-j", "0", "-x", "site-packages/.*/tests/", sitePackages(draft)];
      await runInstaller(join(draft, "bin", "python"), compile, { task: "compile" }).catch(() => {});
    },
  };
}

export function sitePackages(environment: string): string {
  const version = readdirSync(join(environment, "lib")).find((entry) => entry.startsWith("python3")) ?? "";
  return join(environment, "lib", version, "site-packages");
}
