import { oneLine, wrap } from "../lineage/draw/text.js";
import type { Line } from "../scenario/report/lines.js";

export type Tone = Line["tone"] | "accent" | "marked";

/** A stretch of text. Its tone adds colour, and never says what the text does not. */
export interface Span {
  text: string;
  tone?: Tone;
}

/** One row of the screen. */
export type Row = Span[];

export function span(text: string, tone?: Tone): Span {
  return { text, tone };
}

/** Text of any length as rows that fit. A line's indentation is kept on each of its rows. */
export function wrapped({ text, tone }: Span, width: number): Row[] {
  return text.split("\n").flatMap((line) => {
    const safe = oneLine(line);
    const indent = " ".repeat(Math.max(0, Math.min(safe.length - safe.trimStart().length, Math.floor(width / 2))));
    return wrap(safe.trimStart(), width, indent).map((piece) => [span(piece, tone)]);
  });
}
