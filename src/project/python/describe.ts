import { basename, resolve } from "node:path";
import { messageOf } from "../../base/errors.js";
import type { Project } from "../project.js";
import { withoutOwned } from "./owned.js";
import { packageName, readRequirementsFile } from "./requirements-file.js";

const IS_FILE = /(\.(txt|in|toml)|(^|\/)Pipfile)$/;

/** `entries` are files, or requirements as pip takes them. A file that cannot be read gives a note. */
export async function describePython(
  entries: string[],
  folder: string,
): Promise<Project["python"] & { notes: string[] }> {
  const files: string[] = [];
  const lines = entries.filter((entry) => !IS_FILE.test(entry));
  const problems: string[] = [];
  for (const file of new Set(entries.filter((entry) => IS_FILE.test(entry)).map((entry) => resolve(folder, entry)))) {
    try {
      const isToml = /(\.toml|Pipfile)$/.test(file);
      const read = isToml ? (await import("./toml-files.js")).readTomlRequirements(file) : readRequirementsFile(file);
      lines.push(...read);
      if (read.length > 0) files.push(file);
    } catch (error) {
      problems.push(`${basename(file)} could not be read, and is left out: ${messageOf(error).split("\n")[0]}.`);
    }
  }
  // Each service may pin its own version. The first file is the nearest.
  const isFirst = (line: string): boolean =>
    !/==/.test(line) ||
    line.includes(";") ||
    line === lines.find((other) => /==/.test(other) && packageName(other) === packageName(line));
  const { notes, ...python } = withoutOwned(lines.filter(isFirst));
  return { ...python, files, notes: [...problems, ...notes] };
}
