import { HIDDEN, SECRET_WORD } from "../../../lab/redact.js";

const LONGEST_LINE = 400;
/** As in `password = "x"`, `"password": "x"` and `option("password", "x")`. */
const QUOTED_SECRET = new RegExp(`(${SECRET_WORD}["']?\\]?\\s*[:=,]\\s*[bfr]?)(["']).+?\\2`, "gi");
/** As YAML has it, without quotes. */
const LISTED_SECRET = new RegExp(`^([\\s\\w.-]*${SECRET_WORD}:\\s+)[^\\s"']+$`, "i");

/** A line of the user's code as a report may hold it. A report is passed around more freely than the code is. */
export function shownCode(line: string, redact: (text: string) => string): string {
  // Twice the length leaves room to see the end of a secret that starts before the cut.
  const hidden = redact(line.slice(0, 2 * LONGEST_LINE))
    .replace(QUOTED_SECRET, `$1$2${HIDDEN}$2`)
    .replace(LISTED_SECRET, `$1${HIDDEN}`);
  return line.length > LONGEST_LINE ? `${hidden.slice(0, LONGEST_LINE)}…` : hidden;
}
