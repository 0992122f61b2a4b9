const HIDDEN = "***";
const SECRET_WORD = "(?:password|passwd|pwd|secret|token|credentials?|(?:secret|access|account|api|private)[._-]?key)";
const SECRET_KEY = new RegExp(`(?:${SECRET_WORD}|jaas\\.config|authorization)$`, "i");
// No spaces around `=`, and no quote after it: a URL's parameter or a plan's option, not a comparison in SQL.
const SECRET_PARAMETER = new RegExp(`(${SECRET_WORD}=)[^\\s&;,'")\\]]+`, "gi");
const URL_LOGIN = /(:\/\/)[^\s/:@]*:[^\s/@]*@/g;

/** A copy of a JSON value without the passwords and tokens that producers pass on in settings and URLs. */
export function withoutSecrets(value: unknown): unknown {
  if (typeof value === "string") return value.replace(URL_LOGIN, "$1").replace(SECRET_PARAMETER, `$1${HIDDEN}`);
  if (Array.isArray(value)) return value.map(withoutSecrets);
  if (typeof value !== "object" || value === null) return value;

  // Environment variables come as {name, value}.
  const namesSecret = "name" in value && typeof value.name === "string" && SECRET_KEY.test(value.name);
  return Object.fromEntries(
    Object.entries(value).map(([key, child]) => {
      const isSecret = typeof child === "string" && (SECRET_KEY.test(key) || (namesSecret && key === "value"));
      return [key, isSecret ? HIDDEN : withoutSecrets(child)];
    }),
  );
}
