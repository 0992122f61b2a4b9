import { readFile, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { execa } from "execa";
import { packagePath } from "../src/base/package-root.js";
import { installDisplay } from "../src/cli/progress.js";
import { loadSettings } from "../src/services/settings/load.js";
import { ensureToolchain } from "../src/toolchain/install.js";
import { ensurePart } from "../src/toolchain/part.js";
import { pythonPart, sitePackages } from "../src/toolchain/python-part.js";

const ENVIRONMENT = packagePath(".dev", "python");
/** Only its request models are used, and its dependencies are not needed for them. */
const WITHOUT_DEPENDENCIES = "openmetadata-ingestion==2.0.7.0";

/** Installs the engines, and a Python that has their packages, the linters and the tests' counterparts. */
export async function ensureDevPython(): Promise<string> {
  const { cache } = await loadSettings();
  const onProgress = installDisplay();
  const engines = await ensurePart(pythonPart(), { cache, onProgress });
  // Side by side, since much of either is one core's work.
  const [python] = await Promise.all([installOver(engines), ensureToolchain(cache, onProgress)]);
  return python;
}

async function installOver(engines: string): Promise<string> {
  const python = join(ENVIRONMENT, "bin", "python");
  const requirements = packagePath("test", "requirements.txt");
  const wanted = [join(engines, "bin", "python"), WITHOUT_DEPENDENCIES, await readFile(requirements, "utf8")].join(
    "\n",
  );
  const stamp = join(ENVIRONMENT, "installed.txt");
  if ((await readFile(stamp, "utf8").catch(() => "")) === wanted) return python;

  console.error("Installing the Python linters and test packages.");
  const run = execa({ stdio: "inherit" });
  const pip = ["-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--no-compile"];
  await rm(ENVIRONMENT, { recursive: true, force: true });
  await run(join(engines, "bin", "python"), ["-m", "venv", ENVIRONMENT]);
  await run(python, [...pip, "-r", requirements]);
  await run(python, [...pip, "--no-deps", WITHOUT_DEPENDENCIES]);
  await writeFile(join(sitePackages(ENVIRONMENT), "toolchain.pth"), sitePackages(engines));
  await writeFile(stamp, wanted);
  return python;
}
