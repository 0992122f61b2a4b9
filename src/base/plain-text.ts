import { stripVTControlCharacters } from "node:util";

// Controls other than tab and line feed, and the marks that reorder text on screen.
const UNSAFE = /[^\P{Cc}\t\n]|[\u202a-\u202e\u2066-\u2069]/gu;

/** Text from data or logs, made safe to print on a terminal. */
export function plainText(text: string): string {
  return stripVTControlCharacters(text).replace(UNSAFE, "");
}
