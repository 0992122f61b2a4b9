import { mkdir, readdir, symlink, writeFile } from "node:fs/promises";
import { join, relative } from "node:path";
import type { Part } from "./part.js";

const SHIM = `#!/bin/sh
# Spark asks for the vector module, which this runtime lacks and Spark can do without.
for argument do
  shift
  case "$argument" in
    --add-modules=jdk.incubator.vector) ;;
    *) set -- "$@" "$argument" ;;
  esac
done
exec "\${0%/*}/../runtime/bin/java" "$@"
`;

/** A `JAVA_HOME` that Spark's own scripts can use. */
export function javaPart(cache: string, runtime: string): Part {
  return {
    name: "java",
    inputs: [SHIM, relative(cache, runtime)],
    async install(draft) {
      await symlink(relative(draft, runtime), join(draft, "runtime"));
      for (const entry of ["lib", "conf", "release"]) await symlink(join("runtime", entry), join(draft, entry));
      await mkdir(join(draft, "bin"));
      await writeFile(join(draft, "bin", "java"), SHIM, { mode: 0o755 });
      for (const tool of await readdir(join(runtime, "bin"))) {
        if (tool !== "java") await symlink(join("..", "runtime", "bin", tool), join(draft, "bin", tool));
      }
    },
  };
}
