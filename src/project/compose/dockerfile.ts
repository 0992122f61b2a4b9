import { statSync } from "node:fs";
import { basename, posix, resolve } from "node:path";
import { pathHere } from "../project.js";
import { packageName } from "../python/requirements-file.js";
import { readProjectText } from "../text-file.js";
import { interpolate } from "./variables.js";

interface Build {
  image?: string;
  command?: string;
  environment: Record<string, string>;
  /** What it has pip install: requirements, and the files that list them. */
  libraries: string[];
  copies: { source: string; target: string }[];
}

/** What a service's Dockerfile starts from, runs, and copies in from the project. */
export function readBuild(given: unknown, folder: string): Build {
  const { context = ".", dockerfile = "Dockerfile" } =
    typeof given === "string" ? { context: given } : (given as { context?: string; dockerfile?: string });
  const file = resolve(folder, context, dockerfile);
  const build: Build = { environment: {}, libraries: [], copies: [] };
  if (!kindOf(file)?.isFile()) return build;
  let workdir = "/";
  const copied = () =>
    Object.fromEntries(build.copies.map(({ source, target }) => [target.replace(/\/$/, ""), source]));
  for (const line of readProjectText(file).replaceAll("\\\n", " ").split("\n")) {
    const [instruction = "", ...all] = line
      .trim()
      .split(/[\s,"[\]]+/)
      .filter(Boolean);
    const words = all.filter((word) => !word.startsWith("--"));
    const keyword = instruction.toUpperCase();
    if (keyword === "FROM") build.image = words[0];
    if (keyword === "RUN")
      build.libraries.push(...librariesIn(line, (path) => pathHere(posix.resolve(workdir, path), copied())));
    if (keyword === "ENV") Object.assign(build.environment, variablesIn(line, build.environment));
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

function variablesIn(line: string, earlier: Record<string, string>): Record<string, string> {
  const text = line.trim().replace(/^ENV\s+(\w+)\s+(.*)/i, 'ENV $1="$2"');
  const pairs = [...text.matchAll(/(\w+)=("+[^"]*"+|'[^']*'|\S*)/g)];
  return Object.fromEntries(
    pairs.map(([, name, value = ""]) => [name, interpolate(value.replace(/^["']+|["']+$/g, ""), earlier)]),
  );
}

/** What each `pip install` in a shell command names. `locate` says where a requirements file is on this machine. */
export function librariesIn(command: string, locate: (path: string) => string | undefined): string[] {
  return [...command.matchAll(/\bpip3? +install +([^;&|\n]+)/g)].flatMap(([, rest = ""]) => {
    const words = rest.replace(/["']/g, "").trim().split(/\s+/);
    return words.flatMap((word, index) => {
      const option = words[index - 1] ?? "";
      if (option === "-r" || option === "--requirement") return locate(word) ?? [];
      const isValue =
        /^(-[cefit]|--(constraint|.*index-url|find-links|target|prefix|trusted-host|.*timeout|retries|(no|only)-binary))$/.test(
          option,
        );
      const name = isValue || /[$/]|\.(whl|gz)$/.test(word) ? undefined : packageName(word);
      return name && !["pip", "setuptools", "wheel", "poetry", "pipenv", "uv"].includes(name) ? word : [];
    });
  });
}

function kindOf(path: string) {
  return statSync(path, { throwIfNoEntry: false });
}
