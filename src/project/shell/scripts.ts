import { basename, join } from "node:path";
import { namesIn } from "../find.js";
import { kindOf, readDescription } from "../text-file.js";

/** The scripts that a README tells its reader to run. */
export function scriptsIn(root: string): string[] {
  return [root, join(root, "scripts")]
    .flatMap((folder) => namesIn(folder).flatMap((name) => (/\.sh$|^Makefile$/.test(name) ? join(folder, name) : [])))
    .filter((file) => kindOf(file) === "file");
}

/** A file's shell scripts: itself, or each line of a Makefile's recipes with make's plain variables filled in. */
export function shellTextsOf(file: string): string[] {
  const text = readDescription(file);
  if (basename(file) !== "Makefile") return [text];
  const lines = text.replace(/\\\n\s*/g, " ").split("\n");
  const variables = new Map<string, string>();
  for (const line of lines) {
    const [, name, value = ""] = /^(?:export +)?(\w+) *[:?]*= *([^#]*)/.exec(line) ?? [];
    if (name) variables.set(name, value.trim());
  }
  const fill = (line: string, depth: number): string =>
    line.replace(/\$\$|\$[({](\w+)[)}]/g, (_, name?: string) => {
      const value = name && depth < 4 && line.length < 2000 ? variables.get(name) : undefined;
      if (value !== undefined) return fill(value, depth + 1);
      return name ? `\${${name}}` : "$";
    });
  return lines.filter((line) => line.startsWith("\t")).map((line) => fill(line.replace(/^[\s@+-]+/, ""), 0));
}
