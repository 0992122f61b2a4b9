import { z } from "zod";
import { UsageError } from "../../../base/errors.js";
import { didYouMean } from "../../../base/suggest.js";
import { NUMERIC_TYPE } from "../../../datasets/comparison/cell.js";
import type { Tolerance } from "../../../datasets/comparison/exact.js";
import { Numeric } from "../../../datasets/comparison/numeric.js";
import { parseType, spell } from "../../../datasets/query/sql-type.js";
import type { ResultColumn } from "../../../datasets/query/values.js";
import { text } from "../../format/fields.js";
import { listed } from "../../report/wording.js";

const amount = z.union([
  z.number().min(0),
  z.string().regex(/^\d*\.?\d+(e-?\d{1,3})?%?$/i, "must be a number, or a share such as 0.1%"),
]);

export const toleranceSchema = z
  .union([amount, z.record(text, amount)])
  .describe("How far a number may lie from the expected one: 0.01, 0.1%, or either by column.");
export type WrittenTolerance = z.output<typeof toleranceSchema>;

export const keySchema = z.union([text, z.array(text).min(1)]).transform((key) => [key].flat());

/** One for each column. */
export function tolerancesOf(
  written: WrittenTolerance | undefined,
  columns: ResultColumn[],
): (Tolerance | undefined)[] {
  const hasNumbers = ({ type }: ResultColumn) =>
    type === "VARIANT" || spell(parseType(type), (leaf) => (NUMERIC_TYPE.test(leaf) ? "\0" : "")).includes("\0");
  const named =
    typeof written === "object"
      ? Object.entries(written).map(([name, given]) => [columnNamed(columns, name, "tolerance"), given] as const)
      : [];
  const targets = typeof written === "object" ? named.map(([column]) => column) : columns;
  if (written !== undefined && !(typeof written === "object" ? targets.every(hasNumbers) : targets.some(hasNumbers))) {
    throw new UsageError(
      "bad-tolerance",
      `A tolerance is for numbers, and ${listed(targets.filter((each) => !hasNumbers(each)).map(({ name }) => name))} holds none.`,
    );
  }
  return columns.map((column) => {
    const given = typeof written === "object" ? named.find(([each]) => each === column)?.[1] : written;
    const number =
      given === undefined || !hasNumbers(column) ? undefined : Numeric.parse(String(given).replace("%", ""));
    const isShare = String(given).endsWith("%");
    return number && { amount: isShare ? number.times(Numeric.of(1n, -2)) : number, isShare };
  });
}

/** In any letter case, as in SQL. */
export function findColumn<Column extends { name: string }>(columns: Column[], name: string): Column | undefined {
  return (
    columns.find((each) => each.name === name) ?? columns.find((each) => each.name.toLowerCase() === name.toLowerCase())
  );
}

/** `option` is where the scenario names it. */
export function columnNamed<Column extends { name: string }>(
  columns: Column[],
  name: string,
  option: string,
  table = "The query",
): Column {
  const found = findColumn(columns, name);
  if (found) return found;
  const names = columns.map((column) => column.name);
  throw new UsageError(
    "missing-column",
    `${table} has no column "${name}", which \`${option}\` names. It has: ${listed(names)}.`,
    {
      hint: didYouMean(name, names),
    },
  );
}
