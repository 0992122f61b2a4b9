const LOADER_VARIABLE = /^DYLD_\w+$/;
const CARRIER = "LAKELAB_CARRIED_";

/** macOS clears `DYLD_*` as it starts the system's `sh`. So they get other names, and `restore` exports them inside it. */
export function carryLoaderVariables(env: Record<string, string>): { env: Record<string, string>; restore: string } {
  const names = Object.keys(env).filter((name) => LOADER_VARIABLE.test(name));
  const entries = Object.entries(env).map(([name, value]) => [names.includes(name) ? CARRIER + name : name, value]);
  return {
    env: Object.fromEntries(entries),
    restore: names.map((name) => `export ${name}="$${CARRIER}${name}"; unset ${CARRIER}${name}; `).join(""),
  };
}
