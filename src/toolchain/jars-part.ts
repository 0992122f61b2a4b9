import { readFileSync } from "node:fs";
import { copyFile } from "node:fs/promises";
import { join } from "node:path";
import { LabError } from "../base/errors.js";
import { packagePath } from "../base/package-root.js";
import { sha256OfFile } from "./manifest.js";
import type { Part } from "./part.js";

/** SHA-256 by `group:artifact:version`. */
export type LockedJars = Record<string, string>;

export function readJarLock(): Record<"spark" | "kafka", LockedJars> {
  return JSON.parse(readFileSync(packagePath("toolchain", "jars.lock.json"), "utf8"));
}

export function jarsPart(name: string, locked: LockedJars): Part {
  return {
    name,
    inputs: locked,
    async install(draft, { folder, report }) {
      const missing: Record<string, string> = {};
      for (const [artifact, sha256] of Object.entries(locked)) {
        const earlier = join(folder, jarName(artifact));
        const isSound = (await sha256OfFile(earlier).catch(() => "")) === sha256;
        if (isSound) await copyFile(earlier, join(draft, jarName(artifact)));
        else missing[artifact] = join(draft, jarName(artifact));
      }
      if (Object.keys(missing).length === 0) return;

      const { downloadJars } = await import("./download-jars.js");
      await downloadJars(missing, draft, report);
      for (const [artifact, file] of Object.entries(missing)) {
        if ((await sha256OfFile(file)) !== locked[artifact]) {
          throw new LabError(
            "checksum-mismatch",
            `The download of ${artifact} does not have the SHA-256 in the lock.`,
            {
              hint: "Try again. If it stays so, a proxy or mirror is changing the file.",
            },
          );
        }
      }
    },
  };
}

function jarName(artifact: string): string {
  return `${artifact.split(":").slice(1).join("-")}.jar`;
}
