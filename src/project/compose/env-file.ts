import { existsSync } from "node:fs";
import { basename } from "node:path";
import { kindOf } from "../text-file.js";
import type { Budget } from "./budget.js";
import { interpolate, type LookUp } from "./variables.js";

export interface EnvFile {
  path: string;
  required?: boolean;
  format?: string;
}

const ENTRY =
  /^[ \t]*(?:export[ \t]+)?([\p{L}\p{N}_.[\]-]+)[ \t]*(?:$|[=:][ \t]*(?:'((?:[^'\\]|\\[\s\S])*)'|"((?:[^"\\]|\\[\s\S])*)"|(.*)))/gmu;
const ESCAPES: Record<string, string> = {
  a: "\x07",
  b: "\b",
  f: "\f",
  n: "\n",
  r: "\r",
  t: "\t",
  v: "\v",
  $: "$$",
  '"': '"',
  "\\": "\\",
};

/** The variables of these files, each over those before it. In a reference, `outer` wins over them. */
export function readEnvFiles(files: EnvFile[], outer: LookUp, budget: Budget, notes: string[]): Map<string, string> {
  const entries = new Map<string, string>();
  const lookUp = counted((name) => outer(name) ?? entries.get(name), budget);
  for (const { path, required, format } of files) {
    const file = existingOrExample(path, notes);
    if (!file && required) notes.push(`There is no ${basename(path)}, so its variables are left out.`);
    const text = file ? budget.read(file) : "";
    for (const [name, value] of format === "raw" ? rawEntries(text, lookUp) : entriesOf(text, lookUp))
      if (value !== undefined) entries.set(name, value);
  }
  return entries;
}

/** Each use of a variable costs its length, since twenty lines that double one would fill the memory. */
export function counted(lookUp: LookUp, budget: Budget): LookUp {
  return (name) => {
    const value = lookUp(name);
    budget.expand(value?.length ?? 0);
    return value;
  };
}

/** Node's own parser does not expand references, which Compose's does. */
function* entriesOf(text: string, lookUp: LookUp): Generator<[string, string | undefined]> {
  for (const [, name = "", single, double, bare] of text.matchAll(ENTRY)) {
    if (single !== undefined) yield [name, single.replace(/\\[\s\S]/g, (pair) => (pair === "\\'" ? "'" : pair))];
    else if (double !== undefined)
      yield [
        name,
        interpolate(
          double.replace(/\\(.)/g, (pair, sign) => ESCAPES[sign] ?? pair),
          lookUp,
        ),
      ];
    else yield [name, bare === undefined ? lookUp(name) : interpolate(bare.split(" #", 1)[0]?.trimEnd() ?? "", lookUp)];
  }
}

function* rawEntries(text: string, lookUp: LookUp): Generator<[string, string | undefined]> {
  for (const [, name = "", value] of text.matchAll(/^[ \t]*([^\s#=]+)(?:=(.*))?$/gm))
    yield [name, value ?? lookUp(name)];
}

/** A repository seldom holds its `.env`, but often a file that says "copy me". A folder of that name is a virtual environment. */
function existingOrExample(file: string, notes: string[]): string | undefined {
  if (kindOf(file) === "file") return file;
  const example = ["example", "sample", "template"].map((ending) => `${file}.${ending}`).find(existsSync);
  if (example) notes.push(`There is no ${basename(file)}, so ${basename(example)} is read in its place.`);
  return example;
}
