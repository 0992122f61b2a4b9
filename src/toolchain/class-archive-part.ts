import { createHash } from "node:crypto";
import { opendirSync, readFileSync, statSync } from "node:fs";
import { rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { packagePath } from "../base/package-root.js";
import type { Part } from "./part.js";

export type JavaEngine = "spark" | "kafka";

const ARCHIVE = "classes.jsa";

/** The classes that an engine loads, as `npm run record-classes` saw them. */
export function classListFile(engine: JavaEngine): string {
  return packagePath("toolchain", `${engine}-classes.txt.gz`);
}

/** An engine's classes, parsed and verified once, which each of its JVMs maps instead of loading them from jars. */
export function classArchivePart(engine: JavaEngine, java: string, jarFolders: string[]): Part {
  const classList = readFileSync(classListFile(engine));
  return {
    name: `${engine}-classes`,
    onlySpeedsUp: true,
    inputs: [createHash("sha256").update(classList).digest("hex"), java, jarFolders.map(jarsAsJavaSeesThem)],
    async install(draft, { report }) {
      const { runInstaller } = await import("./installer-process.js");
      report("archiving classes for quick starts, which can take two minutes");
      const list = join(draft, "classes.txt");
      await writeFile(list, gunzipSync(classList));
      const archive = join(draft, ARCHIVE);
      const dump = ["-Xshare:dump", `-XX:SharedClassListFile=${list}`, `-XX:SharedArchiveFile=${archive}`];
      // During a dump the symbol table does not grow, and Spark has 600,000 symbols.
      const memory = [
        "-XX:+UseSerialGC",
        "-Xmx512m",
        "-XX:+UnlockExperimentalVMOptions",
        "-XX:SymbolTableSize=1048576",
      ];
      const args = [...dump, ...memory, "-Xlog:disable", "-cp", classPath(jarFolders)];
      // The engine works without its archive, only slower.
      await runInstaller(java, args, { task: "archive classes" }).catch(async (error: Error) => {
        report(error.message);
        await rm(archive, { force: true });
      });
      await rm(list);
    },
  };
}

export function classPath(jarFolders: string[]): string {
  return jarFolders.map((folder) => join(folder, "*")).join(":");
}

/** The class path must begin as the archive's did. Java ignores an archive that does not fit. */
export function classArchiveFlags(folder: string): string[] {
  // Moving the archive to a random address would give each JVM its own copy of every page.
  const inPlace = ["-XX:+UnlockDiagnosticVMOptions", "-XX:ArchiveRelocationMode=0"];
  return [`-XX:SharedArchiveFile=${join(folder, ARCHIVE)}`, ...inPlace, "-Xlog:cds*=off"];
}

/** An archive holds its jars' paths, times and unsorted order, all of which a copied cache may change. */
function jarsAsJavaSeesThem(folder: string): string[] {
  const jars = [folder];
  const entries = opendirSync(folder);
  for (let entry = entries.readSync(); entry; entry = entries.readSync()) {
    if (entry.name.endsWith(".jar"))
      jars.push(`${entry.name} ${Math.floor(statSync(join(folder, entry.name)).mtimeMs / 1000)}`);
  }
  entries.closeSync();
  return jars;
}
