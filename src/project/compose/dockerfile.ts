import { statSync } from "node:fs";
import { basename, posix, resolve } from "node:path";
import { readProjectText } from "../text-file.js";

interface Build {
  image?: string;
  command?: string;
  copies: { source: string; target: string }[];
}

/** What a service's Dockerfile starts from, runs, and copies in from the project. */
export function readBuild(given: unknown, folder: string): Build {
  const { context = ".", dockerfile = "Dockerfile" } =
    typeof given === "string" ? { context: given } : (given as { context?: string; dockerfile?: string });
  const file = resolve(folder, context, dockerfile);
  const build: Build = { copies: [] };
  if (!kindOf(file)?.isFile()) return build;
  let workdir = "/";
  for (const line of readProjectText(file).replaceAll("\\\n", " ").split("\n")) {
    const [instruction = "", ...all] = line
      .trim()
      .split(/[\s,"[\]]+/)
      .filter(Boolean);
    const words = all.filter((word) => !word.startsWith("--"));
    const keyword = instruction.toUpperCase();
    if (keyword === "FROM") build.image = words[0];
    if (keyword === "WORKDIR") workdir = posix.resolve(workdir, words[0] ?? ".");
    if (keyword === "CMD" || keyword === "ENTRYPOINT") build.command = all.join(" ");
    if (!["COPY", "ADD"].includes(keyword) || /--from|\$/.test(line)) continue;
    const destination = words.pop() ?? ".";
    for (const source of words.map((word) => resolve(folder, context, word))) {
      const found = kindOf(source);
      const goesInside = found?.isFile() && /(^|\/)\.?$/.test(destination);
      const target = posix.resolve(workdir, destination, goesInside ? basename(source) : "");
      if (found) build.copies.unshift({ source, target });
    }
  }
  return build;
}

function kindOf(path: string) {
  return statSync(path, { throwIfNoEntry: false });
}
