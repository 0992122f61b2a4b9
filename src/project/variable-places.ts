import { statSync } from "node:fs";
import { isServerUrl, LOCAL_PATH_PARTS, schemeOf, URL_PARTS } from "./places.js";
import { canonicalAddress } from "./project.js";
import { Router } from "./router.js";
import type { Rules } from "./rules.js";

/** Each of these ends the name of a variable that holds a folder or a file, also before one of `VAGUE`. */
const PATH_WORDS =
  /^(.*(dir|directory|folder)|files?|home|warehouse|checkpoints?|input|output|in|out|data|db|database|tmp|temp|logs?)$/;
/** These may as well name a page of a web site. */
const VAGUE = /^(.*path|root|base|location|uri|url)$/;
const SERVER_WORDS = /^(servers?|brokers?|bootstrap|endpoint|hosts?|addr|address|conn|connect|connection|dsn|kafka)$/;

/**
 * A project's variable with the real address or path, if it is a place. Python and Spark follow the rules when they use
 * a value, so this serves only other programs, and a value that may be data stays as it is.
 */
export function translateVariable(rules: Rules, name: string, value: string): string {
  const words = name
    .replace(/([a-z])([A-Z])/g, "$1_$2")
    .toLowerCase()
    .split(/[^a-z]+/)
    .filter(Boolean);
  const router = new Router(rules, [], () => {});
  if (LOCAL_PATH_PARTS.test(value)) {
    const here = router.path(value);
    return here.startsWith("file:") || holdsPath(words, here) ? here : value;
  }
  if (isServerUrl(value)) return router.url(value);
  if (!holdsAddress(words, value)) return value;
  return value.replace(
    /(?<![\w.-])([\w.-]+):(\d+)(?![\w.-]|[^/,]*@)/g,
    (whole, host, port) => rules.aliases[canonicalAddress(host, port)] ?? whole,
  );
}

function holdsPath(words: string[], here: string): boolean {
  if (PATH_WORDS.test(words.findLast((word) => !VAGUE.test(word)) ?? "")) return true;
  try {
    return statSync(here).isFile() || VAGUE.test(words.at(-1) ?? "");
  } catch {
    return false;
  }
}

function holdsAddress(words: string[], value: string): boolean {
  if (words.some((word) => SERVER_WORDS.test(word))) return true;
  const [, start, scheme = "", , rest = ""] = URL_PARTS.exec(value) ?? [];
  const isPage = start !== undefined && schemeOf(scheme).kind === "web" && rest.length > 1;
  return !isPage && /^ur[il]s?$/.test(words.at(-1) ?? "");
}
