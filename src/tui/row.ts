import { oneLine, widthOf, wrap } from "../lineage/draw/text.js";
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

export function rowWidth(row: Row): number {
  return row.reduce((sum, { text }) => sum + widthOf(text), 0);
}

/** Without control characters, and cut with an ellipsis where it is too wide. */
export function fitted(given: Row, width: number): Row {
  const row = given.map(({ text, tone }) => span(oneLine(text), tone));
  return rowWidth(row) <= width ? row : [...(broken(row, width - 1, 1)[0] ?? []), span("…", "quiet")];
}

/** Breaks at the edge, as a terminal would, into `most` rows at most. */
export function broken(row: Row, width: number, most: number): Row[] {
  const rows: Row[] = [[]];
  let room = width;
  for (const { text, tone } of row) {
    let part = span("", tone);
    rows.at(-1)?.push(part);
    for (const character of text) {
      const size = widthOf(character);
      if (size > room) {
        if (rows.length === most) return rows;
        [part, room] = [span("", tone), width];
        rows.push([part]);
      }
      part.text += character;
      room -= size;
    }
  }
  return rows;
}
