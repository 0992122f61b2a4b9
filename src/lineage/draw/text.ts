import stringWidth from "string-width";
import { plainText } from "../../base/plain-text.js";

const PRINTABLE_ASCII = /^[ -~]*$/;
const graphemes = new Intl.Segmenter();

/** A user's text as one harmless line. */
export function oneLine(text: string): string {
  return PRINTABLE_ASCII.test(text) ? text : plainText(text).replace(/[\t\n\u2028\u2029]+/g, " ");
}

export function widthOf(text: string): number {
  // Measuring is slow, and the drawing's own marks are one column each.
  return /^[ -~→─-╿●▼]*$/.test(text) ? text.length : stringWidth(text);
}

export function widest(texts: string[]): number {
  return texts.reduce((most, text) => Math.max(most, widthOf(text)), 0);
}

export function padded(text: string, width: number): string {
  return text + " ".repeat(Math.max(0, width - widthOf(text)));
}

/** Breaks at spaces, and inside a word only when it fits on no line. Nothing is cut off. */
export function wrap(text: string, width: number, first = "", rest = " ".repeat(widthOf(first))): string[] {
  if (widthOf(first + text) <= width) return [first + text];
  const room = Math.max(8, width - Math.max(widthOf(first), widthOf(rest)));
  const lines: string[] = [];
  for (const word of text.split(" ").filter(Boolean)) {
    const joined = `${lines.at(-1)} ${word}`;
    if (lines.length > 0 && widthOf(joined) <= room) lines[lines.length - 1] = joined;
    else for (const piece of breakWord(word, room)) lines.push(piece);
  }
  return lines.map((line, index) => (index === 0 ? first : rest) + line);
}

/** After a slash or a dot where it can. */
function breakWord(word: string, room: number): string[] {
  const parts = word
    .split(/(?<=[/.])/)
    .flatMap((part) => (widthOf(part) <= room ? part : [...graphemes.segment(part)].map(({ segment }) => segment)));
  const pieces = [""];
  for (const part of parts) {
    if (widthOf(pieces.at(-1) + part) <= room) pieces[pieces.length - 1] += part;
    else pieces.push(part);
  }
  return pieces;
}
