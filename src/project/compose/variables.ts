export type Variables = Record<string, string | undefined>;
export type LookUp = (name: string) => string | undefined;

const REFERENCE = /\$(?:\$|([A-Za-z_]\w*)|\{([A-Za-z_]\w*)(?:(:?)([-+?])((?:[^{}]|\{(?:[^{}]|\{[^{}]*})*})*))?})/g;

/** Fills in `$A`, `${A}`, `${A:-default}`, `${A:+other}` and `${A:?error}` as Compose does. */
export function interpolate(text: string, variables: Variables | LookUp, onUnset?: (name: string) => void): string {
  return text.replace(REFERENCE, (whole, bare?: string, braced?: string, colon = "", operator = "", other = "") => {
    const name = bare ?? braced;
    if (!name) return whole.slice(1);
    const value = typeof variables === "function" ? variables(name) : variables[name];
    const isSet = colon ? Boolean(value) : value !== undefined;
    if (operator === "+") return isSet ? interpolate(other, variables, onUnset) : "";
    if (isSet) return value ?? "";
    if (operator === "-") return interpolate(other, variables, onUnset);
    onUnset?.(name);
    return "";
  });
}
