import { basename, dirname, resolve } from "node:path";
import { isKnown, UNKNOWN } from "../shell/unknown.js";
import { kindOf, readDescription } from "../text-file.js";
import { readIni } from "./ini.js";
import { type Source, withoutLogin } from "./libraries.js";

/** Where a path that a command or a file names lies on this machine. */
export type Locate = (path: string) => string | undefined;

/** This machine's own settings say how the public index is reached, so its address is never passed on. */
const PUBLIC_INDEX = /^https?:\/\/pypi\.(python\.)?org(\/|$)/;
const PASSED_ON = ["trusted-host", "no-binary", "only-binary", "pre", "no-deps"];
const SETTINGS = ["index-url", "default-index", "no-index", "extra-index-url", "index", "find-links", "trusted-host"];

export const INDEX_VARIABLES = /^(PIP|UV)_/;

export function beside(file: string): Locate {
  return (path) => resolve(dirname(file), path);
}

/** The source after one of pip's or uv's options, by its long name. One that says nothing of sources changes nothing. */
export function withOption(source: Source, option: string, value: string, locate: Locate): Source {
  const adding = (text: string): Source => ({ ...source, options: [...new Set([...source.options, text])] });
  if (PASSED_ON.includes(option)) return isKnown(value) ? adding(`--${option} ${value}`.trim()) : source;
  if (!SETTINGS.includes(option)) return source;
  if (option === "no-index") return { ...source, indexes: [], defaultFor: "none" };

  const given = option.endsWith("index") ? value.replace(/^[\w-]+=/, "") : value;
  const address = /^https?:\/\//.test(given) ? given : locate(given.replace(/^file:(\/\/)?/, ""));
  const unset = [...given.matchAll(/\$\{(\w+)}/g)].find(([, name = ""]) => !process.env[name])?.[1];
  const shown = withoutLogin(given).replaceAll(UNKNOWN, "…");
  if (unset) return withProblem(source, `the address ${shown} needs the variable ${unset}, which is not set`);
  if (!given || !isKnown(given))
    return withProblem(source, `the value of --${option} is known only when Docker builds the image`);
  const isVariable = given.startsWith("${");
  if (!isVariable && (!address || (address.startsWith("/") && !kindOf(address))))
    return withProblem(source, `${shown}, given as --${option}, is not in the project`);
  const place = isVariable ? given : (address ?? given);
  if (option === "find-links") return adding(`--find-links ${place}`);
  if (PUBLIC_INDEX.test(place)) return { ...source, defaultFor: "all" };
  const replaces = option === "index-url" || option === "default-index";
  return {
    ...source,
    indexes: [...new Set([...source.indexes, place])],
    ...(option === "index" && { uvIndexes: [...(source.uvIndexes ?? []), place] }),
    defaultFor: replaces ? "none" : source.defaultFor,
  };
}

/** The order of a command's options does not matter: an extra index counts beside the one that replaces the default. */
export function withOptions(source: Source, options: [string, string][], locate: Locate): Source {
  const rank = ([name]: [string, string]): number => (name === "no-index" ? 2 : Number(name === "extra-index-url"));
  return options
    .toSorted((a, b) => rank(a) - rank(b))
    .reduce((earlier, [name, value]) => withOption(earlier, name, value, locate), source);
}

export function withProblem(source: Source, problem: string): Source {
  return { ...source, problem: source.problem ?? problem };
}

/** What either says. The default index stays only if both allow it. */
export function combined(a: Source, b: Source): Source {
  const uvIndexes = [...new Set([a, b].flatMap((each) => each.uvIndexes ?? []))];
  return {
    indexes: [...new Set([...a.indexes, ...b.indexes])],
    ...(uvIndexes.length > 0 && { uvIndexes }),
    defaultFor: a.defaultFor === "all" ? b.defaultFor : a.defaultFor,
    options: [...new Set([...a.options, ...b.options])],
    problem: a.problem ?? b.problem,
  };
}

/** Settings as a `pip.conf` or a variable gives them: a list is one text, and a flag is a word such as `true`. */
export function withSettings(source: Source, settings: [string, string][], locate: Locate): Source {
  const options = settings.flatMap(([key, text]): [string, string][] => {
    const name = key.toLowerCase().replaceAll("_", "-");
    if (!SETTINGS.includes(name) || (name === "no-index" && /^(0|false|no|off)$/i.test(text))) return [];
    return (text.match(/\S+/g) ?? []).map((value) => [name, value]);
  });
  return withOptions(source, options, locate);
}

export function withVariables(source: Source, variables: Record<string, string>, locate: Locate): Source {
  const settings = Object.entries(variables)
    .filter(([name]) => INDEX_VARIABLES.test(name))
    .map(([name, value]): [string, string] => [name.replace(INDEX_VARIABLES, ""), value]);
  const file = variables.PIP_CONFIG_FILE ?? "/dev/null";
  return withSettings(file === "/dev/null" ? source : withPipConf(source, locate(file)), settings, locate);
}

export function withPipConf(source: Source, file: string | undefined): Source {
  if (!file || kindOf(file) !== "file")
    return withProblem(source, "pip's settings are known only when Docker builds the image");
  try {
    const { global, install } = readIni(readDescription(file));
    return withSettings(source, Object.entries({ ...global, ...install }), beside(file));
  } catch {
    return withProblem(source, `${basename(file)} could not be read`);
  }
}
