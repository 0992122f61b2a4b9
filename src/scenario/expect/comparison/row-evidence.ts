import { NUMERIC_TYPE, withoutMarks } from "../../../datasets/comparison/cell.js";
import type { ResultColumn, Value } from "../../../datasets/query/values.js";
import { rowObjects } from "../../../datasets/query/values.js";
import { EXAMPLES, examples } from "../evidence.js";

/** Rows that found no equal on the other side. */
export interface Leftovers {
  columns: ResultColumn[];
  missing: Value[][];
  unexpected: Value[][];
  /** The columns that identify a row. Left out, a row pairs with the one that is most like it. */
  key?: number[];
  isSameCell(expected: Value, actual: Value, column: number): boolean;
}

/** Shows a changed row once, by its key, with the cells that differ. */
export function rowEvidence({ columns, missing, unexpected, key, isSameCell }: Leftovers): string[] {
  const all = columns.map((_, index) => index);
  const [unpaired, changed, lost] = [[...unexpected], [] as string[], [] as Value[][]];
  for (const expected of missing) {
    const likeness = (actual: Value[]) =>
      all.filter((index) => isSameCell(expected[index] ?? null, actual[index] ?? null, index));
    const isPair = (same: number[]) =>
      key ? key.every((index) => same.includes(index)) : same.includes(0) || 2 * same.length > all.length;
    const [best] = (changed.length > EXAMPLES ? [] : unpaired)
      .map((actual) => ({ actual, same: likeness(actual) }))
      .filter(({ same }) => isPair(same))
      .sort((a, b) => b.same.length - a.same.length);
    if (!best) {
      if (changed.length <= EXAMPLES) lost.push(expected);
      continue;
    }
    unpaired.splice(unpaired.indexOf(best.actual), 1);
    const cell = (row: Value[], index: number) => showCellValue(row[index] ?? null, columns[index]?.type);
    const identity = (key ?? best.same.slice(0, 1)).map(
      (index) => `${columns[index]?.name} ${cell(best.actual, index)}`,
    );
    const cells = all
      .filter((index) => !best.same.includes(index))
      .map((index) => `${columns[index]?.name} is ${cell(best.actual, index)}, not ${cell(expected, index)}`);
    changed.push(`changed:    ${identity.join(", ")}: ${cells.join("; ")}`);
  }
  if (changed.length > EXAMPLES) return [...changed.slice(0, EXAMPLES), "… and more"];
  const show = (label: string, rows: Value[][]) =>
    examples(rowObjects({ columns, rows }).map((row) => `${label} ${JSON.stringify(withoutMarks(row))}`));
  return [...examples(changed), ...show("missing:", lost), ...show("unexpected:", unpaired)];
}

/** A decimal comes as text, and is shown as the number that it is. */
function showCellValue(value: Value, type = ""): string {
  const plain = withoutMarks(value);
  const isNumber =
    typeof plain === "string" &&
    (plain !== value || (NUMERIC_TYPE.test(type) && /^-?(0|[1-9]\d*)(\.\d+)?$/.test(plain)));
  return isNumber ? plain : JSON.stringify(plain);
}
