import { type Row, type Span, span, type Tone } from "../row.js";
import type { Search } from "../state/search.js";

/** The line, with each place that holds `text` in another tone. */
export function marking(line: string, text: string, tone: Tone, otherwise?: Tone): Row {
  if (!text) return [span(line, otherwise)];
  const pattern = new RegExp(`(${text.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&")})`, "i");
  return line.split(pattern).map((part, index) => span(part, index % 2 === 1 ? tone : otherwise));
}

export function searchLabel({ text, isOpen }: Search): Span | undefined {
  return text || isOpen ? span(`/${text}${isOpen ? "▏" : ""}`, "accent") : undefined;
}
