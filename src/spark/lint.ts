import { readdir, stat } from "node:fs/promises";
import { basename, join, resolve } from "node:path";
import { UsageError } from "../base/errors.js";
import { analyse } from "./package-python.js";

export interface Finding {
  file: string;
  line: number;
  rule: string;
  message: string;
  fix: string;
}

const NOT_JOBS = /^(\.|__pycache__$|node_modules$|site-packages$)/;

/** The harmful habits in these files and folders. Any Python from 3.10 on will do; findings name files as given. */
export async function lintJobs(python: string, paths: string[]): Promise<Finding[]> {
  const given = new Map((await Promise.all(paths.map(pythonFiles))).flat().map((file) => [resolve(file), file]));
  const findings = await analyse<Finding[]>(python, "lint", { purpose: "lint", files: [...given.keys()] });
  return findings.map((finding) => ({ ...finding, file: given.get(finding.file) ?? finding.file }));
}

/** Why a job may have left no edge, a sentence or two each. Only advice, so a job that cannot be read gives none. */
export async function missingEdgeCauses(python: string, jobFile: string): Promise<string[]> {
  const question = { purpose: "missing-edge", files: [resolve(jobFile)] };
  const findings = await analyse<Finding[]>(python, "lint", question).catch(() => []);
  return findings.map(({ file, line, message, fix }) => `${basename(file)}:${line}: ${message} ${fix}`);
}

async function pythonFiles(path: string): Promise<string[]> {
  const found = await stat(path).catch(() => undefined);
  if (!found) throw new UsageError("no-such-file", `There is no file or folder at ${path}.`);
  const files = found.isDirectory() ? await filesUnder(path) : [path].filter((file) => file.endsWith(".py"));
  if (files.length > 0) return files;
  throw new UsageError("not-python", `${path} ${found.isDirectory() ? "holds no" : "is not a"} .py file.`);
}

async function filesUnder(folder: string): Promise<string[]> {
  const files: string[] = [];
  for (const entry of await readdir(folder, { withFileTypes: true })) {
    if (NOT_JOBS.test(entry.name)) continue;
    if (entry.isDirectory()) files.push(...(await filesUnder(join(folder, entry.name))));
    else if (entry.name.endsWith(".py")) files.push(join(folder, entry.name));
  }
  return files.sort();
}
