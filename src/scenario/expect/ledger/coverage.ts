import { UsageError } from "../../../base/errors.js";
import { didYouMean } from "../../../base/suggest.js";
import type { Query } from "../../../datasets/query/lake-reader.js";
import type { SqlType } from "../../../datasets/query/sql-type.js";
import { parseType } from "../../../datasets/query/sql-type.js";
import { sqlName } from "../../../datasets/sql-text.js";
import { listed } from "../../report/wording.js";
import { DOCUMENT, pointerTo } from "./messages.js";
import type { ComparedColumn, Place } from "./place.js";
import { pathOf } from "./place.js";

export interface Coverage {
  /** The fields of the messages that no column was compared with, dotted. Those that the scenario ignores are left out. */
  uncompared: string[];
  /** Columns that are paired with no field, and hold only nulls. */
  allNull: string[];
}

/** What the comparison leaves out. Throws if `columns` names a field that no message has. */
export async function coverageOf(
  query: Query,
  messages: string,
  sent: string[],
  place: Place,
  ignore: string[] = [],
): Promise<Coverage> {
  const { fields, payload, others, name } = place;
  const isOpened = (top: string) =>
    fields.some(({ field, type }) => field[0] === top && (field.length > 1 || type.includes("STRUCT")));
  const paths = sent.filter((top) => !isOpened(top)).map((top) => [top]);
  for (const top of sent.filter(isOpened)) {
    const { rows } = await query(
      `select distinct try(json_structure(json_extract(${DOCUMENT}, ${pointerTo([top])}))) from (${messages})`,
    );
    paths.push(...rows.flatMap(([structure]) => leavesOf(JSON.parse(String(structure)), [top])));
  }
  const dotted = [...new Set(paths.map((path) => path.join(".")))];
  for (const { name: column, field } of sent.length > 0 ? fields : []) {
    if (paths.some((path) => startsWith(path, withoutIndexes(field)))) continue;
    throw new UsageError(
      "no-such-field",
      `${column} is paired with the field "${field.join(".")}", which no message has.`,
      {
        hint: didYouMean(field.join("."), dotted) ?? `They have: ${listed(dotted)}.`,
      },
    );
  }
  const isCompared = (path: string[]) =>
    fields.some(({ field, type }) => startsWith(path, field) && holds(parseType(type), path.slice(field.length)));
  const isIgnored = (path: string[]) =>
    ignore.some((each) =>
      startsWith(
        path.map((part) => part.toLowerCase()),
        pathOf(each.toLowerCase(), sent),
      ),
    );
  const uncompared = [
    ...new Set(paths.filter((path) => !isCompared(path) && !isIgnored(path)).map((path) => path.join("."))),
  ];
  const suspects =
    uncompared.length > 0 ? [...others.map((column) => [column.name]), ...unsentMembers(fields, paths)] : [];
  const counts = suspects.map((path) => `count(${path.map(sqlName).join(".")})`);
  const [[rows, ...filled] = []] =
    suspects.length > 0 ? (await query(`select count(*), ${counts} from ${sqlName(name)}`)).rows : [];
  const allNull = rows ? suspects.filter((_, index) => filled[index] === 0).map((path) => path.join(".")) : [];
  // A table that keeps the whole message has lost none of its fields.
  return { uncompared: payload ? [] : uncompared, allNull };
}

function leavesOf(structure: unknown, path: string[]): string[][] {
  if (Array.isArray(structure)) return leavesOf(structure[0], path);
  if (typeof structure !== "object" || structure === null)
    return structure === "NULL" && path.length === 1 ? [] : [path];
  return Object.entries(structure).flatMap(([name, inner]) => leavesOf(inner, [...path, name]));
}

function holds(type: SqlType, path: string[]): boolean {
  const [name, ...rest] = path;
  if (name === undefined || type.kind === "leaf") return true;
  if (type.kind !== "struct") return type.kind === "list" ? holds(type.item, path) : holds(type.value, rest);
  return type.members.some(([member, inner]) => member.toLowerCase() === name.toLowerCase() && holds(inner, rest));
}

function unsentMembers(fields: ComparedColumn[], paths: string[][]): string[][] {
  return fields.flatMap(({ name, field, type }) => {
    const parsed = parseType(type);
    const isSent = (member: string) =>
      paths.some((path) => startsWith(path, field) && path[field.length]?.toLowerCase() === member.toLowerCase());
    return parsed.kind === "struct"
      ? parsed.members.filter(([member]) => !isSent(member)).map(([member]) => [name, member])
      : [];
  });
}

function withoutIndexes(field: string[]): string[] {
  return field.filter((part, index) => index === 0 || !/^\d+$/.test(part));
}

function startsWith(path: string[], start: string[]): boolean {
  return start.every((part, index) => path[index] === part);
}
