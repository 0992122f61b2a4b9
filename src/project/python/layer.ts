import { createHash } from "node:crypto";
import { readdirSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { readJsonFile } from "../../base/json-file.js";
import type { RunningLab } from "../../lab/running-lab.js";
import { sitePackages } from "../../toolchain/python-part.js";

/** What an install left, in `layer.json`. */
export interface LayerRecord {
  /** A note per package that could not be installed. */
  failures: string[];
  /** When a failed install is worth another try. */
  retryAt?: number;
}

export interface Layer {
  /** Its `python` and the libraries' programs. */
  bin?: string;
  /** Absent where the lab had everything. */
  packages?: string;
  failures: string[];
}

export interface LayerOptions {
  onProgress?: (message: string) => void;
  signal?: AbortSignal;
  /** Tries again at once what failed before. */
  retry?: boolean;
  /** A command may run pip, which must not find itself in the lab's own environment. */
  evenIfEmpty?: boolean;
}

/** A virtual environment over the lab's own, shared by projects with the same requirements. */
export async function ensureLayer(
  { settings, toolchain }: Pick<RunningLab, "settings" | "toolchain">,
  requirements: string[],
  options: LayerOptions = {},
): Promise<Layer> {
  if (!options.evenIfEmpty && requirements.every((line) => line.startsWith("-"))) return { failures: [] };
  const inputs = JSON.stringify([toolchain.python, requirements.toSorted(), requirements.map(changedAt).toSorted()]);
  const folder = join(
    settings.cache,
    "project-libraries",
    createHash("sha256").update(inputs).digest("hex").slice(0, 16),
  );
  const current = async (): Promise<LayerRecord | undefined> => {
    const record = await readJsonFile<LayerRecord>(join(folder, "layer.json"));
    return record?.retryAt !== undefined && (options.retry || record.retryAt <= Date.now()) ? undefined : record;
  };
  const install = async (): Promise<LayerRecord> => {
    const [{ withFileLock }, { installLayer }] = await Promise.all([
      import("../../base/file-lock.js"),
      import("./install.js"),
    ]);
    const base = { python: toolchain.python, packages: sitePackages(dirname(dirname(toolchain.python))) };
    return withFileLock(
      folder,
      async () => (await current()) ?? installLayer(folder, base, requirements, options),
      () => options.onProgress?.("Waiting for another command, which is installing the project's libraries."),
    );
  };
  const { failures } = (await current()) ?? (await install());
  const packages = sitePackages(folder);
  const hasAny = readdirSync(packages).some((name) => name.endsWith(".dist-info"));
  return { bin: join(folder, "bin"), packages: hasAny ? packages : undefined, failures };
}

/** A wheel or a constraints file may change under the same name. */
function changedAt(line: string): number {
  const path = line.replace(/^-\S+ /, "");
  const found = path.startsWith("/") ? statSync(path, { throwIfNoEntry: false }) : undefined;
  return found?.isFile() ? found.mtimeMs : 0;
}
