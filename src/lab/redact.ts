import { readFileSync } from "node:fs";
import { packagePath } from "../base/package-root.js";

export const HIDDEN = "[hidden]";
/** The one list of what a secret is called. The Spark extension and Python read the same file. */
export const SECRET_WORD = `(?:${readFileSync(
  packagePath("runtime", "extension", "resources", "lakelab-secret-words.txt"),
  "utf8",
)
  .trim()
  .split("\n")
  .join("|")})`;
const LOGIN_IN_URL = /(\b[a-z][a-z0-9+]{1,20}:\/\/[^\s:/@]{0,200}:)[^\s/@]{1,500}@/gi;
const NAMED_SECRET = new RegExp(`(${SECRET_WORD}["']?=["']?)[^\\s&;"',]+`, "gi");

export function hiding(candidates: (string | undefined)[]): (text: string) => string {
  // A password such as "admin" or "postgres" is also an ordinary word, which must stay readable.
  const secrets = candidates.filter((each): each is string => !!each && !/^[a-z]{1,8}$/.test(each) && each.length > 3);
  return (text) => hideWrittenSecrets(secrets.reduce((hidden, secret) => hidden.replaceAll(secret, HIDDEN), text));
}

/** Hides what is written like a password: in a URL's login, or after a name such as `token=`. */
export function hideWrittenSecrets(text: string): string {
  return text.replace(LOGIN_IN_URL, `$1${HIDDEN}@`).replace(NAMED_SECRET, `$1${HIDDEN}`);
}
