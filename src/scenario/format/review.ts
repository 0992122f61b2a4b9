import { existsSync, readdirSync, statSync } from "node:fs";
import { basename, dirname, resolve } from "node:path";
import type { StoryOptions } from "../../../simulator/options.js";
import { packagePath } from "../../base/package-root.js";
import type { Mistake } from "../../base/schema-issue.js";
import { didYouMean } from "../../base/suggest.js";
import type { DatasetKind } from "../../datasets/dataset.js";
import { DATASET_NAME, type DeclaredDataset } from "./datasets.js";
import { RUN_VARIABLES, variablesIn } from "./variables.js";

/** From the step's own settings down. */
type Path = PropertyKey[];

/** What the review of a whole file gathers, step by step. */
export interface Findings {
  folder: string;
  datasets: DeclaredDataset[];
  mistakes: Mistake[];
  /** The files that the scenario names. */
  files: Set<string>;
  /** The jobs, and the background tasks, that earlier steps start. */
  jobs: Set<string>;
  tasks: Set<string>;
  /** The topics that earlier steps send to, and what the simulated ones are about. */
  fedTopics: Set<string>;
  stories: Map<string, StoryOptions>;
}

/** Paths start at the scenario's folder, and `lab:NAME` is one of the package's jobs. */
export function resolveFile(folder: string, file: string): string {
  return file.startsWith("lab:") ? packagePath("jobs", file.slice("lab:".length)) : resolve(folder, file);
}

/** Looks one step over for the mistakes that a schema cannot see. */
export class Review {
  constructor(
    readonly findings: Findings,
    private readonly above: Path,
    /** The datasets that the step names. */
    readonly named = new Set<string>(),
  ) {}

  under(...path: Path): Review {
    return new Review(this.findings, [...this.above, ...path], this.named);
  }

  mistake(path: Path, ...sentences: (string | undefined)[]): void {
    this.findings.mistakes.push({ path: [...this.above, ...path], message: sentences.filter(Boolean).join(" ") });
  }

  /** `what` completes "there is no … named". */
  oneOf(path: Path, name: string, known: Iterable<string>, what: string): boolean {
    const names = [...known];
    if (names.includes(name)) return true;
    const listed = names.length > 0 ? `There are: ${names.join(", ")}.` : undefined;
    this.mistake(path, `there is no ${what} named "${name}".`, didYouMean(name, names) ?? listed);
    return false;
  }

  /** True if it is declared, and of one of the kinds. */
  dataset(path: Path, name: string | undefined, ...kinds: DatasetKind[]): boolean {
    const declared = new Map(this.findings.datasets.map((each) => [each.name, each.kind]));
    if (name === undefined || !this.oneOf(path, name, declared.keys(), "dataset")) return false;
    this.named.add(name);
    if (kinds.length === 0 || kinds.some((kind) => kind === declared.get(name))) return true;
    this.mistake(path, `"${name}" is declared as ${declared.get(name)}, but this takes ${kinds.join(" or ")}.`);
    return false;
  }

  job(path: Path, name: string): void {
    this.oneOf(path, name, this.findings.jobs, "earlier job");
  }

  /** Notes that the step leaves something running under this name. */
  task(path: Path, name: string): void {
    if (this.findings.tasks.has(name))
      this.mistake(path, `"${name}" is already running. Stop it, or use another name.`);
    this.findings.tasks.add(name);
  }

  /** Lineage also has datasets without a logical name, which are known by a URI or a dotted name. */
  lineageName(path: Path, name: string): void {
    if (DATASET_NAME.test(name)) this.dataset(path, name);
  }

  variables(path: Path, text: string): void {
    const known = [...this.findings.datasets.map(({ name }) => name), ...RUN_VARIABLES];
    for (const name of variablesIn(text)) {
      if (this.oneOf(path, name, known, "dataset or variable")) this.named.add(name);
    }
  }

  /** Gives its absolute path if it is there. A path with a variable can be known only in the run. */
  file(path: Path, file: string, { orFolder = false } = {}): string | undefined {
    if (variablesIn(file).length > 0) return undefined;
    const absolute = resolveFile(this.findings.folder, file);
    this.findings.files.add(absolute);
    if (!existsSync(absolute)) {
      const beside = isFolder(dirname(absolute)) ? readdirSync(dirname(absolute)) : [];
      const advice = didYouMean(basename(absolute), beside) ?? "Paths start at the scenario's own folder.";
      this.mistake(path, `there is no file ${absolute}.`, advice);
    } else if (isFolder(absolute) && !orFolder) this.mistake(path, `${absolute} is a folder, not a file.`);
    else return absolute;
    return undefined;
  }
}

function isFolder(path: string): boolean {
  return existsSync(path) && statSync(path).isDirectory();
}
