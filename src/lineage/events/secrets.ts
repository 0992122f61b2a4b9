import { HIDDEN, hideWrittenSecrets, SECRET_WORD } from "../../lab/redact.js";

const SECRET_KEY = new RegExp(`(?:${SECRET_WORD}|authorization)$`, "i");

/** A copy of a JSON value without the passwords and tokens that producers pass on in settings and URLs. */
export function withoutSecrets(value: unknown): unknown {
  if (typeof value === "string") return hideWrittenSecrets(value);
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
