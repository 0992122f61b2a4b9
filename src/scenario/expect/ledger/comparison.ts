import { UsageError } from "../../../base/errors.js";
import { didYouMean } from "../../../base/suggest.js";
import type { ResultColumn } from "../../../datasets/query/values.js";
import { listed } from "../../report/wording.js";

export interface ColumnChoices {
  /** Column → the field that it must equal, where their names differ. Nested fields are dotted. */
  columns?: Record<string, string>;
  ignore?: string[];
  /** The column that holds the whole message. */
  payload?: string;
}

export interface ComparedColumn extends ResultColumn {
  field: string[];
}

export interface Comparison {
  fields: ComparedColumn[];
  payload?: ResultColumn;
}

const POSITION = ["topic", "partition", "offset"];

/** Decides which of a table's columns must equal which part of the messages. */
export function planComparison(
  table: string,
  found: ResultColumn[],
  sentFields: string[],
  { columns = {}, ignore = [], payload }: ColumnChoices,
): Comparison {
  requireColumns(table, found, ["partition", "offset", ...Object.keys(columns)]);
  const fields = found.flatMap((column): ComparedColumn[] => {
    if (ignore.includes(column.name) || POSITION.includes(column.name.toLowerCase())) return [];
    const chosen = Object.hasOwn(columns, column.name) ? columns[column.name] : undefined;
    if (chosen) return [{ ...column, field: pathOf(chosen, sentFields) }];
    const field =
      sentFields.find((name) => name === column.name) ??
      sentFields.find((name) => name.toLowerCase() === column.name.toLowerCase());
    return field === undefined ? [] : [{ ...column, field: [field] }];
  });
  const mayBePayload = ({ name, type }: ResultColumn) =>
    (payload ? name === payload : /^(payload|value)$/.test(name) && !fields.some((field) => field.name === name)) &&
    /^(VARCHAR|BLOB)$/.test(type) &&
    !ignore.includes(name);
  return { fields, payload: found.find(mayBePayload) };
}

export function requireColumns(table: string, found: ResultColumn[], needed: string[]): void {
  const names = found.map(({ name }) => name);
  const missing = needed.find((name) => !names.some((each) => each.toLowerCase() === name.toLowerCase()));
  if (missing === undefined) return;
  const keepPosition = "A message is known by its topic, partition and offset: have the job keep those columns.";
  throw new UsageError("missing-column", `${table} has no column "${missing}". It has: ${listed(names)}.`, {
    hint: POSITION.includes(missing) ? keepPosition : didYouMean(missing, names),
  });
}

function pathOf(field: string, sentFields: string[]): string[] {
  if (sentFields.includes(field)) return [field];
  const path = field.split(".");
  // Lineage calls a message's field `value.<field>`, so that spelling is taken too.
  return path[0] === "value" && !sentFields.includes("value") ? path.slice(1) : path;
}
