// A field is a value inside a struct, a map, a list or JSON text. Its path is spelled `.lines[].at`, and a value that has
// no parts has the empty path.

import { isUtf8 } from "node:buffer";
import type { Cell } from "../datasets/comparison/cell.js";
import { asText, fingerprint, jsonCell, Members, storedCell } from "../datasets/comparison/cell.js";
import { defineFunction } from "../datasets/comparison/comparable.js";
import type { Query } from "../datasets/query/lake-reader.js";
import { parseType } from "../datasets/query/sql-type.js";
import type { ResultColumn } from "../datasets/query/values.js";
import { sqlName } from "../datasets/sql-text.js";

export function mayHaveFields({ type }: ResultColumn): boolean {
  return parseType(type).kind !== "leaf" || ["VARCHAR", "JSON", "VARIANT", "BLOB"].includes(type);
}

/** SQL for the list of a column's fields, each a pair of its path and its value as text. */
export function fieldList(query: Query, column: ResultColumn): string {
  const list = ofEachCell(query, column, "fields", (cell) => {
    const fields: [string, string][] = [];
    mapFields(cell, "", (path, value) => {
      fields.push([path, fingerprint(value)]);
      return value;
    });
    return JSON.stringify(fields);
  });
  return `from_json(${list}, '[["varchar"]]')`;
}

/** SQL for a text that is equal for two of the column's values if they differ only in the fields at these paths. */
export function withoutFields(query: Query, column: ResultColumn, paths: string[]): string {
  const blanked = new Set(paths);
  return ofEachCell(query, column, paths, (cell) =>
    fingerprint(mapFields(cell, "", (path, value) => (blanked.has(path) ? null : value))),
  );
}

function ofEachCell(query: Query, { name, type }: ResultColumn, identity: unknown, compute: (cell: Cell) => string) {
  const parsed = parseType(type);
  const sqlFunction = defineFunction(query, ["cell", type, identity], 1, (text) =>
    compute(storedCell(JSON.parse(text ?? "[null]")[0], parsed)),
  );
  return `${sqlFunction}(${asText([{ sql: sqlName(name), type }])})`;
}

function mapFields(cell: Cell, path: string, replace: (path: string, value: Cell) => Cell): Cell {
  const value = opened(cell);
  if (value instanceof Members) {
    const step = (name: string) => (/^[\w-]+$/.test(name) ? `.${name}` : `[${JSON.stringify(name)}]`);
    return new Members(
      [...value].map(([name, member]) => [name, mapFields(member, path + step(name), replace)]),
      value.isStruct,
    );
  }
  if (!Array.isArray(value)) return replace(path, value);
  // The records of a list have the same fields, while each plain item may mean something else.
  return value.map((item, index) => mapFields(item, path + (item instanceof Members ? "[]" : `[${index}]`), replace));
}

/** The object or list that a text spells in JSON. Any other cell stays as it is. */
function opened(cell: Cell): Cell {
  const text = Buffer.isBuffer(cell) && isUtf8(cell) ? cell.toString() : cell;
  return (typeof text === "string" && /^\s*[[{]/.test(text) && jsonCell(text)) || cell;
}
