import { UsageError } from "../../../base/errors.js";
import { didYouMean } from "../../../base/suggest.js";
import type { DecimalMark, ReadOptions } from "../options.js";
import type { JsonRecord, Notify, RecordSource } from "../record.js";
import { inBatches, quoted } from "../record.js";
import { Column, writeText } from "./column.js";
import { recordRows } from "./record-rows.js";
import type { Row } from "./rows.js";
import { survey } from "./survey.js";

/** Rows and where they start, from text or from a workbook. */
export interface Table {
  path: string;
  unit: "line" | "row";
  delimiter?: string;
  /** The header, or the first record if there is none. */
  first: Row;
  hasHeader: boolean;
  /** From `first` on. */
  rows(): AsyncGenerator<Row[]>;
}

/** Reads a table once to learn its columns' types, and then gives its rows as JSON objects. */
export async function openTable(table: Table, options: ReadOptions, notify: Notify): Promise<RecordSource> {
  const { path, unit, delimiter } = table;
  const header = table.hasHeader ? await headerOf(table) : undefined;
  const names = options.columns ?? header ?? table.first.cells.map((_, index) => `column_${index + 1}`);
  const columns = uniqueNames(path, names, notify).map((name) => new Column(name));
  checkTextColumns(path, columns, options.text ?? []);
  const dataRows = (tell: Notify) => recordRows(table, { header, names, allRows: options.allRows }, tell);
  const leftOut = await survey(dataRows(notify), columns, options.allRows);
  for (const [line, what] of leftOut) {
    notify(`${path}, ${unit} ${line}: left out, as it holds ${what} and not a record; --all-rows keeps it.`);
  }
  if (names.length === 1 && /\s/.test(names[0] ?? "") && !options.delimiter && unit === "line") {
    notify(`${path} was read as one column, ${quoted(names[0] ?? "")}. --delimiter says what separates its values.`);
  }

  const isText = ({ name }: Column) =>
    options.text?.includes(name) || options.declaredText?.includes(name.toLowerCase());
  const typed = columns.filter((column) => !isText(column));
  const decimal = { chosen: options.decimal, implied: impliedMark(typed, delimiter), delimiter };
  const members = columns.flatMap((column, index): ((row: Row) => string)[] => {
    // Spreadsheets pad rows with columns that have neither a name nor a value.
    if (names[index] === "" && column.filled === 0) return [];
    const label = `${JSON.stringify(column.name)}:`;
    if (unit === "row" && !isText(column)) return [({ json }) => label + (json?.[index] ?? "null")];
    const write = isText(column) ? writeText : column.writer(path, decimal, notify);
    return [({ cells }) => label + write(cells[index] ?? "")];
  });

  function* recordsOf(rows: Row[]): Generator<JsonRecord> {
    for (const row of rows.filter(({ line }) => !leftOut.has(line))) {
      yield { line: row.line, json: `{${members.map((member) => member(row)).join(",")}}` };
    }
  }
  async function* records(): AsyncGenerator<JsonRecord[]> {
    // Under a wide header, short rows give records many times their size.
    for await (const rows of dataRows(() => {})) yield* inBatches(recordsOf(rows));
  }
  return { unit, records };
}

/** Read again, now that it is known whether spaces come before the quotes. */
async function headerOf(table: Table): Promise<string[]> {
  const width = table.unit === "row" ? table.first.cells.length : 0;
  for await (const [row] of table.rows()) {
    if (row) return Array.from({ length: Math.max(width, row.cells.length) }, (_, at) => row.cells[at]?.trim() ?? "");
  }
  return [];
}

/** A join's result repeats names, and a JSON object cannot. */
function uniqueNames(path: string, names: string[], notify: Notify): string[] {
  const given = new Set(names);
  const taken = new Set<string>();
  const copies = new Map<string, number>();
  return names.map((name, index) => {
    const base = name || `column_${index + 1}`;
    let unique = base;
    while (taken.has(unique) || (unique !== name && given.has(unique))) {
      copies.set(base, (copies.get(base) ?? 1) + 1);
      unique = `${base}_${copies.get(base)}`;
    }
    if (name && unique !== name)
      notify(`${path}: column ${index + 1} repeats the name ${quoted(name)}, and is sent as ${quoted(unique)}.`);
    taken.add(unique);
    return unique;
  });
}

function checkTextColumns(path: string, columns: Column[], asText: string[]): void {
  const names = columns.map(({ name }) => name);
  const unknown = asText.find((name) => !names.includes(name));
  if (unknown === undefined) return;
  throw new UsageError("unknown_column", `${path} has no column called ${quoted(unknown)}.`, {
    hint: didYouMean(unknown, names) ?? `Its columns are ${names.map(quoted).join(", ")}.`,
  });
}

/** Where decimal commas are usual, so are semicolons; a file with commas between its values is taken to use points. */
function impliedMark(columns: Column[], delimiter: string | undefined): DecimalMark | undefined {
  const proven = new Set(columns.flatMap(({ marks }) => marks));
  if (proven.size === 1) return [...proven][0];
  // A table without a delimiter was printed by a database.
  return proven.size === 0 && (delimiter ?? ",") === "," ? "point" : undefined;
}
