import { existsSync } from "node:fs";
import { readdir, readFile, stat } from "node:fs/promises";
import { join } from "node:path";
import { z } from "zod";
import { UsageError } from "../base/errors.js";
import { packagePath } from "../base/package-root.js";
import { didYouMean } from "../base/suggest.js";
import { readYamlFile } from "../base/yaml-file.js";

export interface ScenarioEntry {
  name: string;
  description: string;
  file: string;
}

const SCENARIO_FILE = /(^|\.)scenario\.ya?ml$/;
const PASSED_OVER = /^(\.|node_modules$|venv$|lab-data$)/;

export async function builtInScenarios(): Promise<ScenarioEntry[]> {
  return describeScenarios(await scenariosUnder(packagePath("scenarios")));
}

/** Name and description of each, without the work of a full review. */
export function describeScenarios(files: string[]): Promise<ScenarioEntry[]> {
  return Promise.all(
    files.map(async (file) => {
      const { name = "?", description }: { name?: unknown; description?: unknown } = await readYamlFile(
        file,
        z.object({ name: z.unknown().optional(), description: z.unknown().optional() }),
      )
        .then(({ value }) => value)
        .catch(() => ({ description: "Cannot be read; `lab run` says why." }));
      return { name: String(name), description: String(description ?? "").trim(), file };
    }),
  );
}

/** A file stands for itself, a folder for every scenario under it, and any other word for a built-in scenario. */
export async function findScenarioFiles(nameOrPath: string): Promise<string[]> {
  const entry = await stat(nameOrPath).catch(() => undefined);
  if (entry && !entry.isDirectory()) return [nameOrPath];
  const files = entry ? await scenariosUnder(nameOrPath) : [];
  if (files.length > 0) return files;

  const builtIn = packagePath("scenarios", nameOrPath, "scenario.yaml");
  if (/^[\w-]+$/.test(nameOrPath) && existsSync(builtIn)) return [builtIn];
  if (entry) {
    throw new UsageError("no-such-scenario", `There is no scenario under ${nameOrPath}.`, {
      hint: "A scenario is a YAML file with steps. `lab init` writes one to start from.",
    });
  }
  const names = (await builtInScenarios()).map(({ name }) => name);
  throw new UsageError("no-such-scenario", `"${nameOrPath}" is neither a built-in scenario nor a file or folder.`, {
    hint: didYouMean(nameOrPath, names) ?? "`lab list` shows the built-in scenarios.",
  });
}

export async function findScenarioFile(nameOrPath: string): Promise<string> {
  const [file = nameOrPath, ...others] = await findScenarioFiles(nameOrPath);
  if (others.length === 0) return file;
  throw new UsageError("several-scenarios", `${nameOrPath} holds ${others.length + 1} scenarios.`, {
    hint: `Name one of them, such as ${file}.`,
  });
}

async function scenariosUnder(folder: string): Promise<string[]> {
  const entries = await readdir(folder, { withFileTypes: true });
  const found = entries
    .filter(({ name }) => !PASSED_OVER.test(name))
    .sort((a, b) => (a.name < b.name ? -1 : 1))
    .map(async (entry) => {
      const path = join(folder, entry.name);
      if (entry.isDirectory()) return scenariosUnder(path);
      return SCENARIO_FILE.test(entry.name) || (await hasSteps(path)) ? [path] : [];
    });
  return (await Promise.all(found)).flat();
}

/** By its text, so that a scenario with a syntax error is reported and not passed over. */
async function hasSteps(path: string): Promise<boolean> {
  if (!/\.ya?ml$/.test(path)) return false;
  const bytes = await readFile(path);
  // Only ASCII is looked for, so UTF-16 needs no more than its mark and its zeros taken out.
  const text = bytes.toString("latin1").replace(/^(\xef\xbb\xbf|\xff\xfe|\xfe\xff)|\0/g, "");
  // CI files have steps too.
  return /^datasets:/m.test(text) ? /^(steps|name):/m.test(text) : /^steps:[\s\S]*\b(expect|submit):/m.test(text);
}
