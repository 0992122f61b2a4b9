import type { Notify } from "../record.js";
import { mistakeAt } from "../record.js";
import { HEADER_HINT } from "./header.js";
import { isRowCount } from "./printed.js";
import type { Row } from "./rows.js";
import type { Table } from "./table.js";

interface Shape {
  /** As the file has it. */
  header: string[] | undefined;
  names: string[];
  allRows?: boolean;
}

/** The rows that are records: not the header, and not the count that a database's client prints. */
export async function* recordRows(
  table: Table,
  { header, names, allRows }: Shape,
  notify: Notify,
): AsyncGenerator<Row[]> {
  const { path, unit, first, delimiter } = table;
  const named = names.findLastIndex((name) => name !== "") + 1;
  const wanted = header ? `the header on ${unit} ${first.line} has ${named}` : `the table has ${named}`;
  // Files joined end to end repeat their header. With one column, that could as well be a value.
  const isHeader = ({ line, cells }: Row) =>
    header &&
    (line === first.line || (named > 1 && header.every((name, index) => name === (cells[index] ?? "").trim())));
  const isFooter = ({ cells }: Row) => !allRows && cells.length === 1 && isRowCount(cells[0] ?? "");
  const short = { count: 0, firstLine: 0 };
  let previous: Row | undefined;

  for await (const rows of table.rows()) {
    const data = rows.filter((row) => !isHeader(row) && !isFooter(row));
    for (const row of data) {
      const { line, cells } = row;
      // A sheet stores no empty cells, so its rows are never short.
      const isShort = cells.length < named && unit === "line";
      const isLong = cells.length > names.length && cells.slice(names.length).some((cell) => cell.trim() !== "");
      if (isLong || (isShort && !allRows && isProse(row, previous))) {
        const problem = `the row has ${cells.length} value${cells.length === 1 ? "" : "s"}, but ${wanted}.`;
        const quoting = delimiter
          ? `A value that holds the delimiter (${JSON.stringify(delimiter)}) needs quotes. `
          : "";
        const hint = isLong ? quoting : "Delete the line if it is not a record; --all-rows keeps it. ";
        throw mistakeAt(path, `${unit} ${line}`, problem, hint + HEADER_HINT);
      }
      if (isShort && short.count++ === 0) short.firstLine = line;
      previous = row;
    }
    yield data;
  }
  if (short.count === 0) return;
  const others = short.count > 1 ? ` So do ${short.count - 1} more.` : "";
  notify(`${path}, line ${short.firstLine}: the row ends early, so its last columns are null.${others}`);
}

/** One value that is unlike the column's last: a remark under the table, or a row with another delimiter. */
function isProse({ line, cells }: Row, previous: Row | undefined): boolean {
  const [text = ""] = cells;
  if (cells.length > 1) return false;
  const followsGap = previous !== undefined && line > previous.line + 1;
  return /[,;|\t]/.test(text) || (/\S\s+\S/.test(text) && (followsGap || !/\S\s+\S/.test(previous?.cells[0] ?? "")));
}
