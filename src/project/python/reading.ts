import { basename, dirname, join, resolve } from "node:path";
import { messageOf } from "../../base/errors.js";
import { kindOf } from "../text-file.js";
import { isDirect, type PipInstall, packageName, type Source } from "./libraries.js";
import type { Wanted } from "./package-folder.js";
import { locatorIn } from "./pip-commands.js";
import { extrasIn, PipRun } from "./requirements-file.js";
import { beside, combined } from "./source.js";
import { addWishes, noWishes, type Wishes } from "./wishes.js";

export const CONDA_FILE = /(^|\/)environment\.ya?ml$/;
const MANIFESTS = ["pyproject.toml", "setup.cfg", "setup.py"];
/** An image installs these to install the rest. */
const INSTALLERS = ["pip", "setuptools", "wheel", "poetry", "pipenv", "uv"];

/** Gathers what a project's files ask for. One that cannot be read gives a note. */
export class Reading {
  readonly wishes = noWishes();
  /** Those that ask for anything. */
  readonly files = new Set<string>();
  readonly #root: string;
  readonly #read = new Set<string>();

  constructor(root: string) {
    this.#root = root;
  }

  /** Nothing says which of these files are installed together, so an index that one of them names counts for all. */
  async addListed(files: string[], lines: string[], base: Source): Promise<void> {
    const runs = new Map<string, PipRun>();
    const given = new PipRun(base);
    await this.#attempt("python.requirements", () =>
      given.addLines(lines.join("\n"), (path) => resolve(this.#root, path), "lab.yaml"),
    );
    for (const file of files.filter((each) => /\.(txt|in)$/.test(each))) {
      await this.#attempt(basename(file), () => {
        const run = new PipRun(base);
        run.addFile(file);
        runs.set(file, run);
      });
    }
    for (const file of files.filter((each) => CONDA_FILE.test(each))) {
      await this.#attempt(basename(file), async () => {
        const { pipLines, notes } = (await import("./conda.js")).readCondaFile(file);
        const run = new PipRun(base);
        run.addLines(pipLines.join("\n"), beside(file), basename(file));
        runs.set(file, run);
        this.wishes.notes.push(...notes);
      });
    }
    const source = [...runs.values()].map((run) => run.source).reduce(combined, given.source);
    const named = given.finish(source.problem === base.problem ? { ...source, problem: undefined } : source);
    for (const { line } of named.requirements) this.wishes.insisted.add(line);
    addWishes(this.wishes, named);
    for (const file of files) {
      const run = runs.get(file);
      if (run) this.#add(run.finish(source), file);
      else if (file.endsWith(".toml")) await this.addPackage(dirname(file), "tests", source, file);
      else if (file.endsWith("Pipfile"))
        await this.#attempt("Pipfile", async () =>
          this.#add((await import("./pipfile.js")).readPipfile(file, source), file),
        );
    }
  }

  async addInstall({ place, args, isUv, source, folder, mounts }: PipInstall, settings: Source): Promise<void> {
    await this.#attempt(`A pip install in ${place}`, () => {
      const run = new PipRun(combined(settings, source));
      const locate = locatorIn(folder, mounts);
      // A list may reach the container in a way that the lab does not see.
      const namesake = (path: string): string[] => (path.endsWith(".txt") ? [join(this.#root, basename(path))] : []);
      run.addArguments(args, (path) => [locate(path) ?? [], namesake(path)].flat().find(kindOf), place, { isUv });
      const wishes = run.finish();
      wishes.requirements = wishes.requirements.filter(
        ({ line }) => !(args.includes(line) && INSTALLERS.includes(packageName(line) ?? "")),
      );
      addWishes(this.wishes, wishes);
      for (const file of run.files) this.files.add(file);
    });
  }

  async addPackage(folder: string, wanted: Wanted, source: Source, file?: string): Promise<void> {
    const manifestFile = file ?? MANIFESTS.map((name) => join(folder, name)).find(kindOf);
    if (!manifestFile && wanted === "nothing") return;
    await this.#attempt(basename(manifestFile ?? folder), async () => {
      const { wishes, manifest } = (await import("./package-folder.js")).readPackage(folder, wanted, source, file);
      const { name, importPaths, isScripted } = manifest;
      if (typeof wanted === "object" && !this.wishes.local.some((each) => each.folder === folder)) {
        wishes.local.push({ name, folder, importPaths });
        // pip learns what it needs by building it. The copy that this installs lies behind the folder on the import path.
        if (isScripted && folder !== this.#root)
          wishes.requirements.push({
            line: `${folder}${wanted.extras.length > 0 ? `[${wanted.extras}]` : ""}`,
            source,
          });
        else if (isScripted)
          wishes.notes.push("The requirements of setup.py are left out, since they are computed at run time.");
      }
      this.#add(wishes, manifestFile);
    });
  }

  /** Reads each folder that a requirement names, by its path or by its package's name, and then those that these name. */
  async addLocalPackages(): Promise<void> {
    const { wishes } = this;
    const asked = (): Wishes["folders"] => [
      ...wishes.folders,
      ...wishes.requirements.flatMap(({ line, source }) => {
        const folder = isDirect(line) ? undefined : wishes.own.get(packageName(line) ?? "");
        return folder ? [{ folder, extras: extrasIn(line), source }] : [];
      }),
    ];
    const keyOf = ({ folder, extras }: Wishes["folders"][number]): string => `${folder}[${extras}]`;
    for (;;) {
      const next = asked().find((each) => !this.#read.has(keyOf(each)));
      if (!next) return;
      this.#read.add(keyOf(next));
      if (next.name) wishes.own.set(packageName(next.name) ?? next.name, next.folder);
      await this.addPackage(next.folder, { extras: next.extras }, next.source);
    }
  }

  #add(wishes: Wishes, file: string | undefined): void {
    if (file && wishes.requirements.length + wishes.folders.length > 0) this.files.add(file);
    addWishes(this.wishes, wishes);
  }

  async #attempt(what: string, read: () => void | Promise<void>): Promise<void> {
    try {
      await read();
    } catch (error) {
      this.wishes.notes.push(`${what} could not be read, and is left out: ${messageOf(error).split("\n")[0]}.`);
    }
  }
}
