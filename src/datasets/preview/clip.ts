export const MESSAGES_SHOWN = 20;
const LONGEST_VALUE = 4000;

/** A preview shows the start of a long value, and says so. */
export function clipped(text: string): string {
  return text.length > LONGEST_VALUE ? `${text.slice(0, LONGEST_VALUE)}… (${text.length} characters)` : text;
}
