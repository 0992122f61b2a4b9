import type { Endpoints } from "./endpoints.js";

export const HIDDEN = "[hidden]";
export const SECRET_WORD =
  "(?:password|passwd|pwd|secret|token|credentials?|(?:secret|access|account|api|private)[._-]?key)";
const LOGIN_IN_URL = /(\b[a-z][a-z0-9+]{1,20}:\/\/[^\s:/@]{0,200}:)[^\s/@]{1,500}@/gi;
const NAMED_SECRET = new RegExp(`(${SECRET_WORD}["']?=["']?)[^\\s&;"',]+`, "gi");

/** A function that hides the lab's secrets, and anything else written like a password, in text. */
export function redactor({ endpoints }: { endpoints: Endpoints }): (text: string) => string {
  const { lab, kafka, s3, postgres, spark, openmetadata } = endpoints;
  const inUrl = new URL(postgres.url).password;
  return hiding([
    ...[lab.token, kafka.sasl?.password, s3.secretKey, inUrl, decodeURIComponent(inUrl), spark.token],
    ...[openmetadata?.token, openmetadata?.login?.password],
  ]);
}

export function hiding(candidates: (string | undefined)[]): (text: string) => string {
  // A password such as "admin" or "postgres" is also an ordinary word, which must stay readable.
  const secrets = candidates.filter((each): each is string => !!each && !/^[a-z]{1,8}$/.test(each) && each.length > 3);
  return (text) => hideWrittenSecrets(secrets.reduce((hidden, secret) => hidden.replaceAll(secret, HIDDEN), text));
}

/** Hides what is written like a password: in a URL's login, or after a name such as `token=`. */
export function hideWrittenSecrets(text: string): string {
  return text.replace(LOGIN_IN_URL, `$1${HIDDEN}@`).replace(NAMED_SECRET, `$1${HIDDEN}`);
}
