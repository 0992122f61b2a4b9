// Tables as psql, sqlcmd, mysql and Markdown print them: in aligned columns, with a rule under the header, and no quoting.

import { MAX_RECORD_BYTES } from "../../../../simulator/message.js";
import { UsageError } from "../../../base/errors.js";
import { RECORD_LIMIT } from "../record.js";
import type { TextFile } from "../text.js";
import type { Row } from "./rows.js";
import { skipLines } from "./rows.js";
import type { Table } from "./table.js";

const RULES = {
  psql: /^-+(\+-+)+$/,
  boxed: /^\+(-+\+)+$|^\|( ?:?-+:? ?\|)+$/,
  spaced: /^--+( +-+)+ *$/,
};
type Style = keyof typeof RULES;
const HEADER_WITHIN_LINES = 20;

export function findPrintedTable(file: TextFile, sample: string): Table | undefined {
  const lines = sample.split(/\r\n?|\n/, HEADER_WITHIN_LINES);
  for (const [line, rule] of lines.entries()) {
    const style = (Object.keys(RULES) as Style[]).find((name) => RULES[name].test(rule));
    const header = lines[line - 1];
    if (!style || !header?.trim() || header.includes("|") === (style === "spaced")) continue;
    const split = style === "spaced" ? byPosition(rule) : byBars(rule, style);
    const first = { line, cells: split(header).map((cell) => cell.trim()) };
    if (
      first.cells.length !== split(rule.replaceAll("+", "|")).length ||
      first.cells.some((cell) => /[,;\t]/.test(cell))
    )
      continue;
    return {
      path: file.path,
      unit: "line",
      first,
      hasHeader: true,
      rows: () => printedRows(file, line, style, rule, split),
    };
  }
  return undefined;
}

type Split = (line: string) => string[];

function byPosition(rule: string): Split {
  const starts = [...rule.matchAll(/-+/g)].map(({ index }) => index);
  return (line) => {
    // A value that runs over its column's edge shows that this is no row of the table.
    if (starts.slice(1).some((start) => (line[start - 1] ?? " ") !== " ")) return [line];
    return starts.map((start, index) => line.slice(start, starts[index + 1]));
  };
}

function byBars(rule: string, style: Style): Split {
  const edges = [...rule.matchAll(/[+|]/g)].map(({ index }) => index);
  return (line) => {
    // A value may hold a bar. Wide characters shift the edges, though, and Markdown does not align them.
    const isAligned = edges.every((at) => line[at] === "|");
    const cells = isAligned
      ? [-1, ...edges].map((at, index) => line.slice(at + 1, edges[index]))
      : line.split(/(?<!\\)\|/).map((cell) => cell.replaceAll("\\|", "|"));
    return style === "boxed" && cells.length > 2 ? cells.slice(1, -1) : cells;
  };
}

async function* printedRows(
  file: TextFile,
  firstLine: number,
  style: Style,
  rule: string,
  split: Split,
): AsyncGenerator<Row[]> {
  let line = firstLine - 1;
  let open: { row: Row; goesOn: boolean[] } | undefined;
  for await (const texts of linesOf(file, firstLine)) {
    const rows: Row[] = [];
    for (const text of texts) {
      line++;
      if (text === rule || text.trim() === "") continue;
      const parts = isRowCount(text) ? [text] : split(text);
      // psql puts a + at the column's edge where a value has another line.
      const goesOn = parts.map(
        (part, at) => style === "psql" && part.endsWith("+") && (at < parts.length - 1 || text.length === rule.length),
      );
      const cells = parts.map((part, at) => (goesOn[at] ? part.slice(0, -1) : part).trim());
      const row = open?.row ?? { line, cells: cells.map((cell) => (cell === "NULL" && style !== "psql" ? "" : cell)) };
      for (const [at, continues] of open?.goesOn.entries() ?? [])
        if (continues) row.cells[at] += `\n${cells[at] ?? ""}`;
      open = goesOn.includes(true) ? { row, goesOn } : undefined;
      if (!open) rows.push(row);
    }
    yield rows;
  }
  if (open) yield [open.row];
}

async function* linesOf(file: TextFile, firstLine: number): AsyncGenerator<string[]> {
  let unfinished = "";
  for await (const chunk of skipLines(file.chunks(), firstLine - 1)) {
    const lines = (unfinished + chunk).split("\n");
    unfinished = lines.pop() ?? "";
    if (unfinished.length > MAX_RECORD_BYTES) {
      throw new UsageError("bad_record", `${file.path} has a line that is larger than the limit of ${RECORD_LIMIT}.`);
    }
    yield lines;
  }
  yield [unfinished];
}

/** What a database's client prints under a result. */
export function isRowCount(text: string): boolean {
  return /^\s*(\(\d+ (rows?|row\(s\)|Zeilen?|lignes?|filas?)( \p{L}+\S*)?\)|\d+ rows? (selected\.?|in set \(.*\))|Completion time: \S+|Time: [\d.]+ ms)\s*$/u.test(
    text,
  );
}

/** The dashes that sqlcmd puts under a header, between delimiters. */
export function isRule({ cells }: Row): boolean {
  return cells.every((cell) => /^\s*-+\s*$/.test(cell)) && cells.some((cell) => cell.includes("--"));
}
