import { existsSync, readFileSync } from "node:fs";
import { basename, dirname, resolve } from "node:path";
import type { Settings } from "../lab/settings/settings.js";
import { loadSettings } from "../services/settings/load.js";
import { findProject, requirementFilesIn } from "./find.js";
import { canonicalAddress, emptySetUp, type Project, type ProjectSetUp } from "./project.js";
import { describePython } from "./python/describe.js";

/** What the project around `cwd` asks for, from its own files and its `lab.yaml`. Changes nothing, and needs no lab. */
export async function describeProject(cwd: string, job?: string, cacheFolder?: string): Promise<Project> {
  const found = findProject(cwd);
  const root = found?.root ?? resolve(cwd);
  const folder = found?.settingsFile ? dirname(found.settingsFile) : root;
  const settings = await loadSettings({}, process.env, folder, { readsFile: Boolean(found?.settingsFile) });
  const composeFiles = settings.compose?.map((file) => resolve(folder, file)) ?? found?.composeFiles ?? [];
  const setUp =
    composeFiles.length > 0
      ? (await import("./compose/describe.js")).describeCompose(composeFiles, root, job, cacheFolder)
      : emptySetUp();
  const listed = [...requirementsNear(job, root), ...(found?.requirementFiles ?? [])].filter(mayListPackages);
  const inferred = [...listed, ...setUp.image.libraries];
  const { notes, ...python } = await describePython(settings.python?.requirements ?? inferred, folder);
  // Turning the install off does not change which Spark the code was written for.
  const pinned = settings.python?.requirements ? (await describePython(inferred, folder)).spark : undefined;
  return {
    ...withSettings(setUp, settings, folder),
    ...{ root, settingsFile: found?.settingsFile, composeFiles },
    python: { ...python, spark: settings.python?.spark ?? python.spark ?? pinned ?? setUp.image.spark },
    sealed: settings.sealed ?? false,
    allow: settings.allow ?? [],
    notes: [...new Set([...setUp.notes, ...notes])],
  };
}

/** A repository of several services keeps each one's requirements in its folder. */
function requirementsNear(job: string | undefined, root: string): string[] {
  for (let folder = dirname(job ?? root); folder.startsWith(`${root}/`); folder = dirname(folder)) {
    const files = requirementFilesIn(folder);
    if (files.length > 0) return files;
  }
  return [];
}

/** A `pyproject.toml` often holds only settings for linters, which is not worth loading a parser for. */
function mayListPackages(file: string): boolean {
  if (basename(file) !== "pyproject.toml" || !existsSync(file)) return !/[-_.](docs?|lint)\.txt$/.test(file);
  try {
    return /^[^#\n]*dependenc/m.test(readFileSync(file, "latin1"));
  } catch {
    return true;
  }
}

function withSettings(found: ProjectSetUp, settings: Settings, folder: string): ProjectSetUp {
  const aliases = { ...found.aliases };
  for (const [address, target] of Object.entries(settings.aliases ?? {})) {
    const [host = "", port = ""] = address.split(":");
    if (target === "none") delete aliases[canonicalAddress(host, port)];
    else aliases[canonicalAddress(host, port)] = target;
  }
  const paths = Object.entries(settings.paths ?? {}).map(([from, to]) => [
    from.replace(/\/+$/, ""),
    resolve(folder, to),
  ]);
  const databases = (settings.databases ?? []).map(({ init, ...given }) => {
    const known = found.databases.find(({ name }) => name === given.name);
    return { ...known, ...given, init: init?.map((file) => resolve(folder, file)) ?? known?.init ?? [] };
  });
  const topics = [...found.topics, ...(settings.topics ?? [])];
  return {
    ...found,
    aliases,
    paths: { ...found.paths, ...Object.fromEntries(paths) },
    variables: { ...found.variables, ...settings.variables },
    buckets: [...new Set([...found.buckets, ...(settings.buckets ?? [])])],
    s3Logins: [...found.s3Logins, ...(settings.s3Logins ?? [])],
    topics: [...new Set(topics.map(({ name }) => name))].map((name) =>
      Object.assign({}, ...topics.filter((topic) => topic.name === name)),
    ),
    databases: [...found.databases.filter(({ name }) => !databases.some((given) => given.name === name)), ...databases],
  };
}
