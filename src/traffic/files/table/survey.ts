import type { Column } from "./column.js";
import type { Row } from "./rows.js";

const TOTAL = /^((grand |sub-?)?totals?|sum|summe|gesamt(summe)?|totale|totaal|somme|suma|итого|合计|合計) ?:?$/i;
const UNIT = /^([[(]\D{1,12}[\])]|\p{Sc}|%|°[CF]|[kcm]?[gmls]|h|min|pcs|units|EUR|USD|GBP|CHF)$/u;

/** Rows that are part of a report's layout, by line, with what they hold. */
export type LeftOut = Map<number, "units" | "totals">;

/** Shows every record to the columns. A row is left out only if its words and the other rows both say that it is none. */
export async function survey(batches: AsyncIterable<Row[]>, columns: Column[], allRows = false): Promise<LeftOut> {
  const leftOut: LeftOut = new Map();
  const see = ({ cells, line }: Row) => {
    for (const [index, column] of columns.entries()) column.see(cells[index] ?? "", line);
  };
  let isFirst = true;
  let units: Row | undefined;
  for await (const rows of batches) {
    for (const row of rows) {
      if (allRows) see(row);
      else if (isFirst && holdsOnlyUnits(row)) units = row;
      else if (holdsTotals(row, columns)) leftOut.set(row.line, "totals");
      else see(row);
      isFirst = false;
    }
  }
  if (units?.cells.some((cell, index) => UNIT.test(cell.trim()) && !columns[index]?.isNumeric)) see(units);
  else if (units) leftOut.set(units.line, "units");
  return leftOut;
}

function holdsOnlyUnits({ cells }: Row): boolean {
  const filled = cells.map((cell) => cell.trim()).filter((cell) => cell !== "" && cell !== "-");
  return filled.length > 0 && filled.every((cell) => UNIT.test(cell));
}

function holdsTotals({ cells }: Row, columns: Column[]): boolean {
  const label = cells.findIndex((cell) => cell.trim() !== "");
  if (!TOTAL.test(cells[label]?.trim() ?? "") || cells.slice(label + 1).some((cell) => /\p{L}{2}/u.test(cell)))
    return false;
  return columns.some((column, index) => column.addsUpTo(cells[index] ?? ""));
}
