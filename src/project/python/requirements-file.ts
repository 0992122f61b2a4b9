import { dirname, resolve } from "node:path";
import { readProjectText } from "../text-file.js";

/** The lines of a pip requirements file and of those that it includes, without comments and hashes. */
export function readRequirementsFile(file: string, seen = new Set<string>()): string[] {
  if (seen.has(file)) return [];
  seen.add(file);
  const beside = (path: string): string => resolve(dirname(file), path);
  return readProjectText(file)
    .replaceAll("\\\n", " ")
    .split("\n")
    .map((line) => line.replace(/(^|\s)#.*|\s--hash[= ]\S+/g, "").trim())
    .flatMap((line) => {
      const [, included] = /^(?:-r|--requirement)[\s=]*(.+)/.exec(line) ?? [];
      if (included) return readRequirementsFile(beside(included), seen);
      const [, option, path = ""] = /^(-c|--constraint|-f|--find-links)[\s=]*(.+)/.exec(line) ?? [];
      if (option) return [`${option} ${path.includes("://") ? path : beside(path)}`];
      const requirement = line.replace(/^(-e|--editable)[\s=]+/, "");
      // The project's own code is run from where it lies, so that an edit needs no install.
      if (/^(\.\/?(\[.*])?|--require-hashes|)$/.test(requirement)) return [];
      if (/^\.{1,2}\/|^[^\s:@]+\.(whl|tar\.gz)$/.test(requirement)) return [beside(requirement)];
      // What `pip freeze` prints under conda names a folder on a build machine.
      return [requirement.replace(/\s*@ file:\/\/\/.*\/work\b.*/, "")];
    });
}

/** As package indexes compare names. An option, a path or a bare URL has none. */
export function packageName(requirement: string): string | undefined {
  const [name] = /^[a-z0-9][\w.-]*(?=\s*($|[[(<>=!~;@]))/i.exec(requirement) ?? [];
  return name?.toLowerCase().replace(/[-_.]+/g, "-");
}

/** A URL may hold a token. */
export function withoutLogin(requirement: string): string {
  return requirement.replace(/\/\/[^/@\s]+@/, "//");
}
