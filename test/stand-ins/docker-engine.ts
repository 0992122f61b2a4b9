import { readFileSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { packagePath } from "../../src/base/package-root.js";
import { shellExports } from "../../src/services/environment.js";
import { tempDir } from "../support/temp.js";

export interface EngineTraits {
  memoryBytes?: number;
  compose?: string;
  /** What a subcommand prints as it fails, or "hang". */
  failures?: Partial<Record<"info" | "version" | "up", string>>;
}

/** Makes a folder with the stand-in `docker`, and gives a PATH that finds it first. */
export function dockerStandIn(traits: EngineTraits = {}) {
  const folder = tempDir();
  const places = shellExports({ node: process.execPath, script: packagePath("test/stand-ins/docker.mjs"), folder });
  writeFileSync(join(folder, "docker"), `#!/bin/sh\n${places}\nexec "$node" "$script" "$folder" "$@"\n`, {
    mode: 0o755,
  });
  writeFileSync(join(folder, "engine.json"), JSON.stringify(traits));
  writeFileSync(join(folder, "calls.jsonl"), "");
  return {
    PATH: `${folder}${delimiter}${process.env.PATH}`,
    becomeHealthy: () => writeFileSync(join(folder, "healthy"), ""),
    /** Those with this subcommand, or else all. */
    calls: (subcommand?: string): { args: string[]; env: Record<string, string> }[] =>
      readFileSync(join(folder, "calls.jsonl"), "utf8")
        .split("\n")
        .flatMap((line) => (line ? JSON.parse(line) : []))
        .filter(({ args }) => !subcommand || args.includes(subcommand)),
  };
}
