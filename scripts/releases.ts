import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { withFileLock } from "../src/base/file-lock.js";
import { packagePath } from "../src/base/package-root.js";

/** The commits that count as released, each with the format of the homes that it writes. */
export const RELEASES = [
  { commit: "0232f8c", homeFormat: 1 },
  { commit: "3dc7d68", homeFormat: 2 },
];

/** Unpacks and builds a release, once. It finds the npm packages in a folder above. */
export async function builtRelease(commit: string): Promise<string> {
  const folder = packagePath(".dev", "releases", commit);
  await withFileLock(folder, async () => {
    if (existsSync(join(folder, "dist", ".built"))) return;
    mkdirSync(folder, { recursive: true });
    await execa("git", ["archive", commit], { cwd: packagePath(), buffer: false }).pipe("tar", ["-x", "-C", folder]);
    await execa(packagePath("node_modules", ".bin", "tsc"), ["--noCheck"], { cwd: folder });
    writeFileSync(join(folder, "dist", ".built"), "");
  });
  return folder;
}
