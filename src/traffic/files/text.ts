import iconv from "iconv-lite";
import { UsageError } from "../../base/errors.js";
import { bytesOf, contentHead, decode } from "./bytes.js";
import { guessCodePage } from "./code-page.js";
import { countLineBreaks, mistakeAt, type Notify } from "./record.js";
import { binaryName, FORMATS_HINT } from "./signatures.js";

export interface TextFile {
  path: string;
  /** The text from its start, without a byte-order mark, and with every line ending as "\n". */
  chunks(): AsyncGenerator<string>;
  /** The same with its line ends as they are. No chunk ends within one. */
  exactChunks(): AsyncGenerator<string>;
}

/** UTF-32 first: its little-endian mark starts with UTF-16's. */
const BYTE_ORDER_MARKS = {
  "utf-32le": "\xff\xfe\0\0",
  "utf-32be": "\0\0\xfe\xff",
  "utf-16le": "\xff\xfe",
  "utf-16be": "\xfe\xff",
  "utf-8": "\xef\xbb\xbf",
};

/** Finds a file's encoding and checks all of it against that, so that no character is ever replaced unseen. */
export async function openText(path: string, encoding?: string, notify: Notify = () => {}): Promise<TextFile> {
  if (encoding !== undefined && !iconv.encodingExists(encoding)) {
    throw new UsageError("bad_encoding", `There is no encoding called ${encoding}.`, {
      hint: "Common ones are utf-8, utf-16le, windows-1252, windows-1250, windows-1251 and shift_jis.",
    });
  }
  const { head, isPacked } = await contentHead(path);
  const binary = binaryName(head);
  if (binary) {
    const what = isPacked ? `${binary} inside gzip` : binary;
    throw new UsageError("not_text", `${path} is ${what}, not text.`, { hint: FORMATS_HINT });
  }

  if (head.startsWith("```"))
    throw mistakeAt(path, 1, "this is a Markdown code fence.", "Delete it, and the one at the end.");

  const known = keyOfPrefix(BYTE_ORDER_MARKS, head) ?? encoding ?? unmarkedUtf16(head);
  const badLine = await firstBadLine(path, known ?? "utf-8");
  if (badLine !== undefined && known) {
    throw mistakeAt(path, badLine, `this is not valid ${known} text.`, "Save the file again as UTF-8.");
  }
  const chosen = badLine === undefined ? (known ?? "utf-8") : await guessCodePage(path, badLine, notify);
  return {
    path,
    chunks: () => withPlainLineEnds(decode(path, chosen)),
    exactChunks: () => inWholeCharacters(decode(path, chosen)),
  };
}

function keyOfPrefix(prefixes: Record<string, string>, head: string): string | undefined {
  return Object.entries(prefixes).find(([, prefix]) => head.startsWith(prefix))?.[0];
}

/** In UTF-16, every digit, delimiter and Latin letter has a zero byte, always on the same side. */
function unmarkedUtf16(head: string): string | undefined {
  const zerosAt = (parity: number) => [...head].filter((byte, index) => byte === "\0" && index % 2 === parity).length;
  const [even, odd] = [zerosAt(0), zerosAt(1)];
  if (Math.max(even, odd) <= head.length / 10) return undefined;
  return odd > even ? "utf-16le" : "utf-16be";
}

async function firstBadLine(path: string, encoding: string): Promise<number | undefined> {
  // The decoder puts U+FFFD for what it cannot read, but valid Unicode may hold that character too.
  const suspects = (await isValidUnicode(path, encoding)) ? /\0/ : /[\0\uFFFD]|\p{Surrogate}/u;
  let line = 1;
  for await (const chunk of withPlainLineEnds(decode(path, encoding))) {
    const at = chunk.search(suspects);
    line += countLineBreaks(at === -1 ? chunk : chunk.slice(0, at));
    if (chunk[at] === "\0") throw mistakeAt(path, line, "there is a zero byte, so this is not a text file.");
    if (at !== -1) return line;
  }
  return undefined;
}

async function isValidUnicode(path: string, encoding: string): Promise<boolean> {
  if (!/^utf-?(8|16)/i.test(encoding)) return false;
  try {
    const decoder = new TextDecoder(encoding, { fatal: true });
    for await (const bytes of bytesOf(path)) decoder.decode(bytes, { stream: true });
    decoder.decode();
    return true;
  } catch {
    return false;
  }
}

async function* withPlainLineEnds(chunks: AsyncIterable<string>): AsyncGenerator<string> {
  for await (const chunk of inWholeCharacters(chunks)) yield chunk.replace(/\r\n?/g, "\n");
}

async function* inWholeCharacters(chunks: AsyncIterable<string>): AsyncGenerator<string> {
  let carried = "";
  for await (const chunk of chunks) {
    // A chunk may end in the middle of a CRLF or of a surrogate pair.
    const text = carried + chunk;
    carried = /[\r\uD800-\uDBFF]/.test(text.slice(-1)) ? text.slice(-1) : "";
    yield text.slice(0, text.length - carried.length);
  }
  yield carried;
}
