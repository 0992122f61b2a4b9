import { readProjectText } from "../text-file.js";

export type Variables = Record<string, string | undefined>;

const REFERENCE = /\$(?:\$|([A-Za-z_]\w*)|\{([A-Za-z_]\w*)(?:(:?)([-+?])((?:[^{}]|\{(?:[^{}]|\{[^{}]*})*})*))?})/g;

/** Fills in `$A`, `${A}`, `${A:-default}`, `${A:+other}` and `${A:?error}` as Compose does. */
export function interpolate(text: string, variables: Variables, onUnset?: (name: string) => void): string {
  return text.replace(REFERENCE, (whole, bare?: string, braced?: string, colon = "", operator = "", other = "") => {
    const name = bare ?? braced;
    if (!name) return whole.slice(1);
    const value = variables[name];
    const isSet = colon ? Boolean(value) : value !== undefined;
    if (operator === "+") return isSet ? interpolate(other, variables, onUnset) : "";
    if (isSet) return value ?? "";
    if (operator === "-") return interpolate(other, variables, onUnset);
    onUnset?.(name);
    return "";
  });
}

const ENTRY = /^[ \t]*(?:export[ \t]+)?([\w.-]+)[ \t]*[=:][ \t]*(?:'([^']*)'|"((?:[^"\\]|\\.)*)"|(.*))/gm;

/** Node's own parser does not expand references, which Compose's does. */
export function readEnvFile(file: string, outer: Variables): Record<string, string> {
  const entries: Record<string, string> = {};
  for (const [, name = "", literal, quoted, bare = ""] of readProjectText(file).matchAll(ENTRY)) {
    const unescaped = quoted?.replace(/\\(["\\n])/g, (_, char: string) => (char === "n" ? "\n" : char));
    entries[name] = literal ?? interpolate(unescaped ?? bare.replace(/\s+#.*/, "").trim(), { ...entries, ...outer });
  }
  return entries;
}
