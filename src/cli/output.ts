import { stripVTControlCharacters } from "node:util";
import picocolors from "picocolors";

export const colors = picocolors.createColors(!process.env.NO_COLOR && (!!process.env.FORCE_COLOR || isTerminal()));

/** True where standard output is a screen that can be drawn on. */
export function isTerminal(): boolean {
  return process.stdout.isTTY === true && process.env.TERM !== "dumb";
}

export function print(text: string): void {
  process.stdout.write(`${text}\n`);
}

/** Progress and errors go to standard error, so that standard output can be piped. */
export function note(text: string): void {
  process.stderr.write(`${text}\n`);
}

export function printJson(value: unknown): void {
  print(JSON.stringify(value, null, 2));
}

/** Rows as aligned columns. Cells may be coloured. Users' text needs a true `widthOf`, which is slow to load. */
export function table(rows: string[][], widthOf = (cell: string) => stripVTControlCharacters(cell).length): string {
  const widths = (rows[0] ?? []).map((_, column) =>
    rows.reduce((most, row) => Math.max(most, widthOf(row[column] ?? "")), 0),
  );
  const padded = (cell: string, column: number): string =>
    cell + " ".repeat(Math.max(0, (widths[column] ?? 0) - widthOf(cell)));
  return rows.map((row) => row.map(padded).join("  ").trimEnd()).join("\n");
}
