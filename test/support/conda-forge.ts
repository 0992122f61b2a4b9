import { existsSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { packagePath } from "../../src/base/package-root.js";

/** Installs a package from conda-forge, once, and gives the folder of its programs. Without micromamba it gives nothing. */
export async function programsOf(spec: string): Promise<string | undefined> {
  const prefix = packagePath(".dev", spec.replace("=", "-"));
  const programs = join(prefix, "bin");
  if (existsSync(programs)) return programs;
  if ((await execa("micromamba", ["--version"], { reject: false })).failed) return undefined;
  await execa("micromamba", ["create", "--quiet", "--yes", "--prefix", prefix, "--channel", "conda-forge", spec]);
  return programs;
}
