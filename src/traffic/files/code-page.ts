import { detect } from "chardet";
import iconv from "iconv-lite";
import { bytesOf, decode } from "./bytes.js";
import { mistakeAt, type Notify, quoted } from "./record.js";

const WESTERN = "windows-1252";

/** Characters whose bytes mean the same in the Central European code page, or a letter that hardly occurs there. */
const UNAMBIGUOUS = "ÁÂÄÇÉËÍÎÓÔÖÚÜÀÅßáâäçéëíîóôöúüàå€‘’“”–—°§«»©®\u00a0";

/** Any other character, or three in a row, which is how words in other scripts look. */
const AMBIGUOUS = new RegExp(`[^\\0-\\x7f${UNAMBIGUOUS}]|[^\\0-\\x7f]{3}`);

/** For a file that is not UTF-8. Nothing marks a code page, so this settles on one only where the bytes leave little doubt. */
export async function guessCodePage(path: string, badLine: number, notify: Notify): Promise<string> {
  if (await isMostlyUtf8(path)) {
    const problem = "this is not UTF-8, though other text in the file is, so no one encoding fits.";
    throw mistakeAt(path, badLine, problem, "Type the line's special characters again, and save the file as UTF-8.");
  }
  for await (const bytes of bytesOf(path)) {
    const at = iconv.decode(bytes, WESTERN).search(AMBIGUOUS);
    if (at === -1) continue;
    const problem = "this is not UTF-8, and the file does not say which code page it is in.";
    throw mistakeAt(
      path,
      badLine,
      problem,
      `Name it with --encoding (encoding: in a scenario). ${readings(bytes, at)}`,
    );
  }
  notify(`${path} is not UTF-8 (line ${badLine}), so it was read as ${WESTERN}. --encoding names another.`);
  return WESTERN;
}

/** Text in a code page is valid UTF-8 only here and there, by chance. */
async function isMostlyUtf8(path: string): Promise<boolean> {
  let lead = 0;
  for await (const text of decode(path, "utf-8")) {
    for (const [character] of text.matchAll(/\P{ASCII}/gu)) lead += character === "\uFFFD" ? -1 : 1;
  }
  return lead >= 0;
}

function readings(bytes: Buffer, at: number): string {
  const before = bytes.subarray(Math.max(0, at - 12), at).toString("latin1");
  const start = at - (/[ -~]*$/.exec(before)?.[0].length ?? 0);
  const candidates = new Set([WESTERN, "windows-1250", "windows-1251", detect(bytes)?.toLowerCase() ?? WESTERN]);
  const lines = [...candidates]
    .filter((name) => iconv.encodingExists(name))
    .map((name) => `  ${name}: ${quoted(iconv.decode(bytes.subarray(start, at + 12), name).split(/[\r\n]/)[0] ?? "")}`);
  return `Which of these reads right?\n${lines.join("\n")}`;
}
