import { basename } from "node:path";
import { splitWords } from "../shell/split.js";
import { isKnown, UNKNOWN } from "../shell/unknown.js";
import { kindOf, readDescription } from "../text-file.js";
import { nameIn, packageName, type Source, withoutLogin } from "./libraries.js";
import { readPipArguments } from "./pip-arguments.js";
import { beside, type Locate, withOptions, withProblem } from "./source.js";
import { noWishes, type Wishes } from "./wishes.js";

/** Hashes make a file long. */
const LIMIT_MB = 4;
const ARCHIVE = /\.(whl|zip|tar\.(gz|bz2|xz)|tgz)$/;
const NAMED = /^[a-z0-9][\w.-]*\s*(\[[\w\s,.-]*])?\s*(\(?\s*([<>]=?|[=!~]=|===)\s*[\w.*+!-]+\s*,?\s*)*\)?\s*(;.*)?$/i;

/** One run of pip. An index that any of its options or files names counts for all of its requirements. */
export class PipRun {
  source: Source;
  readonly files = new Set<string>();
  readonly #wishes = noWishes();
  readonly #targets: { text: string; locate: Locate }[] = [];

  constructor(source: Source) {
    this.source = source;
  }

  addArguments(args: string[], locate: Locate, place: string, { isConstraint = false, isUv = false } = {}): void {
    const { targets, options, skipped } = readPipArguments(args, isUv);
    const { notes } = this.#wishes;
    if (!isConstraint) this.#targets.push(...targets.map((text) => ({ text, locate })));
    for (const words of skipped)
      notes.push(`${place}: "${withoutLogin(words)}" is left out, since the lab does not know that option.`);
    // It may say where the packages come from.
    if (skipped.length > 0)
      this.source = withProblem(this.source, `${place} gives pip an option that the lab cannot read`);
    if (targets.includes(UNKNOWN))
      this.source = withProblem(
        this.source,
        `some of pip's arguments in ${place} are known only when Docker builds the image`,
      );
    this.source = withOptions(this.source, options, locate);
    for (const [option, path] of options) {
      if (option === "group" || option === "extra") notes.push(`${place}: --${option} ${path} is left out.`);
      if (option !== "requirement" && option !== "constraint") continue;
      const isRemote = /^https?:/.test(path);
      const file = isRemote ? undefined : locate(path);
      if (file) this.addFile(file, option === "constraint");
      else if (isRemote && option === "constraint" && isKnown(path)) this.#wishes.constraints.push(`-c ${path}`);
      else
        notes.push(
          `${place}: ${withoutLogin(path).replaceAll(UNKNOWN, "…")} is left out, since it is not in the project.`,
        );
    }
  }

  addFile(file: string, isConstraint = false): void {
    if (this.files.has(file)) return;
    this.files.add(file);
    // uv takes a pyproject.toml for a list of requirements.
    if (basename(file) === "pyproject.toml") this.#targets.push({ text: ".", locate: beside(file) });
    else this.addLines(readDescription(file, LIMIT_MB), beside(file), basename(file), isConstraint);
  }

  addLines(text: string, locate: Locate, place: string, isConstraint = false): void {
    const joined = text.replace(/^[ \t]*#.*/gm, "").replaceAll("\\\n", "");
    const lines = joined.split("\n").map((line) => line.replace(/(^|\s)#.*/, "").trim());
    const options = lines.filter((line) => line.startsWith("-"));
    for (const line of lines.filter((each) => each && !each.startsWith("-"))) {
      // pip takes no index from the options that follow a requirement, though their author means one.
      const [requirement = "", rest] = line.split(/\s+(?=-)(.*)/);
      if (rest) options.push(rest);
      if (isConstraint) this.#wishes.constraints.push(requirement);
      else this.#targets.push({ text: requirement, locate });
    }
    const words = options.flatMap((line) => {
      const [, path] = /^(?:-e|--editable)[\s=]+([^"'].*)/.exec(line) ?? [];
      return path ? ["-e", path.replace(/\s+--.*/, "")] : splitWords(line);
    });
    this.addArguments(words, locate, place, { isConstraint });
  }

  finish(source = this.source): Wishes {
    for (const { text, locate } of this.#targets.splice(0)) addTarget(this.#wishes, text, source, locate);
    return this.#wishes;
  }
}

/** A name, a URL, or the path of an archive or a folder. */
export function addTarget(wishes: Wishes, text: string, source: Source, locate: Locate): void {
  const leaveOut = (why: string): void => {
    const shown = withoutLogin(text).replaceAll(UNKNOWN, "…");
    wishes.notes.push(`${shown} is left out: ${why}.`);
  };
  const [, name, named = "", place = text] = /^([\w.-]+)\s*(\[[^\]]*])?\s*@\s*(\S.*)/.exec(text) ?? [];
  const [location = "", marker] = place.split(/\s+;\s*|;\s+/);
  const unusable = (why: string): void => {
    const known = name ?? nameIn(location);
    if (known) wishes.requirements.push({ line: `${known} @ unusable`, source: withProblem(source, why) });
    else leaveOut(why);
  };
  if (text === UNKNOWN || text === "") return;
  if (!isKnown(text)) {
    if (text.includes("/")) unusable("its address is known only when Docker builds the image");
    else leaveOut("a part of it is known only when Docker builds the image");
  } else if (/^(?!file:)[a-z][\w+]*:\/\//.test(location)) wishes.requirements.push({ line: text, source });
  else if (name || /^[./~]|^file:|^[^;]*\//.test(text) || ARCHIVE.test(location)) {
    const [, path = "", extras = named] = /^(?:file:(?:\/\/)?)?(.*?)(?:#.*)?(\[[^\]]*])?$/.exec(location) ?? [];
    const here = locate(path.replace(/^\/?(\$\{PROJECT_ROOT}|\{root:uri})/, ".").replaceAll("%20", " "));
    const kind = here && kindOf(here);
    if (here && kind === "folder") wishes.folders.push({ folder: here, extras: extrasIn(extras), source, name });
    else if (here && kind)
      wishes.requirements.push({ line: `${here}${extras}${marker ? ` ; ${marker}` : ""}`, source });
    // What `pip freeze` prints under conda. It is a public package, so another may still depend on its name.
    else if (/\/work(\/dist\/[^/]+)?$/.test(path))
      wishes.notes.push(`${name ?? path} is left out: it was installed by conda.`);
    else unusable(`${withoutLogin(path)} is not in the project`);
  } else if (packageName(text) && NAMED.test(text)) wishes.requirements.push({ line: text, source });
  else leaveOut("it is not a requirement that pip takes");
}

export function extrasIn(requirement: string): string[] {
  return /^[^;@]*?\[([^\]]*)]/.exec(requirement)?.[1]?.match(/[\w.-]+/g) ?? [];
}
