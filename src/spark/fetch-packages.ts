import { createHash } from "node:crypto";
import { existsSync } from "node:fs";
import { mkdir, mkdtemp, readdir, rename, rm } from "node:fs/promises";
import { join } from "node:path";
import { hasErrorCode } from "../base/errors.js";
import type { RunningLab } from "../lab/running-lab.js";
import { fetchWithIvy } from "../toolchain/ivy.js";

/** The jars of Maven packages and of their dependencies. They are cached, so the next submit works offline. */
export async function fetchPackages(
  { settings, toolchain }: RunningLab,
  packages: string[],
  except: string[],
): Promise<string[]> {
  const digest = createHash("sha256")
    .update(JSON.stringify([packages, except]))
    .digest("hex");
  const parent = join(settings.cache, "packages");
  const folder = join(parent, digest.slice(0, 16));
  if (!existsSync(folder)) {
    await mkdir(parent, { recursive: true });
    const workFolder = await mkdtemp(join(parent, ".fetching-"));
    try {
      const java = join(toolchain.javaHome, "bin", "java");
      const { sparkHome } = toolchain;
      await fetchWithIvy({ java, sparkHome, workFolder, artifacts: packages, dependenciesExcept: except });
      await rename(join(workFolder, "jars"), folder);
    } catch (error) {
      // Another job fetched the same packages meanwhile.
      if (!hasErrorCode(error, "ENOTEMPTY", "EEXIST")) throw error;
    } finally {
      await rm(workFolder, { recursive: true, force: true });
    }
  }
  return (await readdir(folder)).map((jar) => join(folder, jar));
}
