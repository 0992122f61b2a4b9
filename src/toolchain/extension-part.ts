import { readFileSync } from "node:fs";
import { copyFile, cp, link, mkdir, readdir, rm } from "node:fs/promises";
import { basename, join } from "node:path";
import { packagePath } from "../base/package-root.js";
import { filesUnder } from "./manifest.js";
import type { Part } from "./part.js";

export const EXTENSION_JAR = "lakelab-extension.jar";

export interface JavaTools {
  java: string;
  sparkHome: string;
}

/** Spark's extra jars and the lab's extension, compiled against them, in one folder. */
export function extensionPart(libraries: string, { java, sparkHome, python }: JavaTools & { python: string }): Part {
  const root = packagePath("runtime", "extension");
  const files = [...filesUnder(root)].map(([path]) => path).sort();
  return {
    name: "spark-extension",
    inputs: [basename(libraries), files.map((path) => [path, readFileSync(join(root, path), "utf8")])],
    async install(draft, { report }) {
      const { runInstaller } = await import("./installer-process.js");
      for (const jar of (await readdir(libraries)).filter((entry) => entry.endsWith(".jar"))) {
        await link(join(libraries, jar), join(draft, jar)).catch(() =>
          copyFile(join(libraries, jar), join(draft, jar)),
        );
      }
      report("compiling");
      const classes = join(draft, "classes");
      await mkdir(classes);
      await cp(join(root, "resources"), classes, { recursive: true });
      const sources = files.filter((path) => path.endsWith(".scala")).map((path) => join(root, path));
      const jvm = [
        "-XX:TieredStopAtLevel=1",
        "-XX:+UseSerialGC",
        "-Xss8m",
        "-cp",
        `${sparkHome}/jars/*:${libraries}/*`,
      ];
      const task = "compile the lab's Spark extension";
      await runInstaller(java, [...jvm, "scala.tools.nsc.Main", "-usejavacp", "-d", classes, ...sources], { task });
      // The Java runtime has no jar tool.
      const contents = (await readdir(classes)).map((entry) => join(classes, entry));
      await runInstaller(python, ["-I", "-m", "zipfile", "-c", join(draft, EXTENSION_JAR), ...contents], {
        task,
      });
      await rm(classes, { recursive: true });
    },
  };
}
