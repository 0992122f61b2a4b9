import { UsageError } from "../../../base/errors.js";
import { didYouMean } from "../../../base/suggest.js";
import type { DecimalMark, ReadOptions } from "../options.js";
import { type JsonRecord, mistakeAt, type Notify, quoted } from "../record.js";
import type { TextFile } from "../text.js";
import { Column, writeText } from "./column.js";
import { findLayout, HEADER_HINT, type Layout } from "./layout.js";
import { type Row, rowsOf } from "./rows.js";
import { survey } from "./survey.js";

/** Reads a CSV or TSV file once to learn its columns' types, and returns a function that reads it as JSON objects. */
export async function openTable(
  file: TextFile,
  options: ReadOptions,
  notify: Notify,
): Promise<() => AsyncGenerator<JsonRecord[]>> {
  const layout = await findLayout(file, options, notify);
  const names = await headerNames(file, layout);
  const columns = names.map((name, index) => new Column(name || `column_${index + 1}`));
  checkNames(file.path, layout.header.line, columns, options.text ?? []);
  const leftOut = await survey(dataRows(file, layout, names), columns, options.allRows);
  for (const [line, what] of leftOut) {
    notify(`${file.path}, line ${line}: left out, as it holds ${what} and not a record; --all-rows keeps it.`);
  }

  const isText = ({ name }: Column) => options.text?.includes(name);
  const typed = columns.filter((column) => !isText(column));
  const decimal = { chosen: options.decimal, implied: impliedMark(typed, layout) };
  const members = columns.flatMap((column, index) => {
    // Spreadsheets pad rows with columns that have neither a name nor a value.
    if (names[index] === "" && column.filled === 0) return [];
    const write = isText(column) ? writeText : column.writer(file.path, decimal, notify);
    const label = `${JSON.stringify(column.name)}:`;
    return [(cells: string[]) => label + write(cells[index] ?? "")];
  });

  return async function* () {
    for await (const rows of dataRows(file, layout, names)) {
      yield rows
        .filter(({ line }) => !leftOut.has(line))
        .map(({ line, cells }) => ({ line, json: `{${members.map((member) => member(cells)).join(",")}}` }));
    }
  };
}

/** Read again, now that it is known whether spaces come before the quotes. */
async function headerNames(file: TextFile, layout: Layout): Promise<string[]> {
  for await (const [row] of rowsOf(file.path, file.chunks(), layout, layout.header.line)) {
    if (row) return row.cells.map((cell) => cell.trim());
  }
  return [];
}

function checkNames(path: string, line: number, columns: Column[], asText: string[]): void {
  const names = new Set<string>();
  for (const { name } of columns) {
    if (names.has(name)) throw mistakeAt(path, line, `two columns are called ${quoted(name)}.`, "Rename one of them.");
    names.add(name);
  }
  const unknown = asText.find((name) => !names.has(name));
  if (unknown === undefined) return;
  throw new UsageError("unknown_column", `${path} has no column called ${quoted(unknown)}.`, {
    hint: didYouMean(unknown, names) ?? `Its columns are ${[...names].map(quoted).join(", ")}.`,
  });
}

async function* dataRows(file: TextFile, layout: Layout, names: string[]): AsyncGenerator<Row[]> {
  const named = names.findLastIndex((name) => name !== "") + 1;
  // Files joined end to end repeat their header. With one column, that could as well be a value.
  const isHeader = ({ line, cells }: Row) =>
    line === layout.header.line || (named > 1 && names.every((name, index) => name === (cells[index] ?? "").trim()));

  for await (const rows of rowsOf(file.path, file.chunks(), layout, layout.header.line)) {
    const data = rows.filter((row) => !isHeader(row));
    for (const { line, cells } of data) {
      if (cells.length >= named && cells.slice(names.length).every((cell) => cell.trim() === "")) continue;
      const problem = `the row has ${cells.length} value${cells.length === 1 ? "" : "s"}, but the header on line ${layout.header.line} has ${named}.`;
      const hint = `A value that holds the delimiter (${JSON.stringify(layout.delimiter)}) needs quotes. ${HEADER_HINT}`;
      throw mistakeAt(file.path, line, problem, hint);
    }
    yield data;
  }
}

/** Where decimal commas are usual, so are semicolons; a file with commas between its values is taken to use points. */
function impliedMark(columns: Column[], { delimiter }: Layout): DecimalMark | undefined {
  const proven = new Set(columns.flatMap(({ marks }) => marks));
  if (proven.size === 1) return [...proven][0];
  return proven.size === 0 && delimiter === "," ? "point" : undefined;
}
