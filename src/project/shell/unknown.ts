/** Stands in a word for what only running the script would tell: a command's output, or a variable that is not set. */
export const UNKNOWN = "\uFFFF";

export function isKnown(text: string): boolean {
  return !text.includes(UNKNOWN);
}
