import { groupBy } from "../../lineage/graph/grouping.js";
import type { Column } from "../../lineage/model.js";
import { changesType, UNKNOWN_TYPE } from "./data-types.js";
import { type Entity, type Field, fieldsOf, findByName, legalName, qualify } from "./entity.js";

type Typing = (spelled: string | undefined, hasChildren: boolean) => object;

/** What an event tells of a schema: a reader some `names`, a writer their `types` too, and some writers `all` of it. */
export type Knowledge = "names" | "types" | "all";

const TYPE_KEYS = ["dataType", "dataTypeDisplay", "arrayDataType", "dataLength", "precision", "scale"];
const PEOPLES_KEYS = ["description", "displayName", "tags", "extension", "featureSources", "featureAlgorithm"];

/** Dotted columns as a tree. A dot is part of a name unless `holds` says that a column before it has that field. */
export function nestColumns(
  columns: Column[],
  typing: Typing,
  holds: (outer: Column, inner: Column) => boolean,
): Field[] {
  const byName = new Map(columns.map((column) => [column.name, column]));
  const parentOf = (column: Column) => {
    const ends = [...column.name.matchAll(/\./g)].map(({ index }) => index).reverse();
    return ends.map((end) => byName.get(column.name.slice(0, end))).find((outer) => outer && holds(outer, column));
  };
  const byParent = groupBy(columns, parentOf);
  const fieldsIn = (parent?: Column): Field[] =>
    (byParent.get(parent) ?? []).map((column) => {
      const children = fieldsIn(column);
      const name = legalName(parent ? column.name.slice(parent.name.length + 1) : column.name);
      return { name, ...typing(column.type, children.length > 0), ...(children.length > 0 && { children }) };
    });
  return fieldsIn();
}

/** The fully qualified name of a column, whatever its letter case on the server. */
export function findColumn(entity: Entity, column: string): string | undefined {
  const find = (fields: Field[], parent: string, path: string): string | undefined => {
    const whole = findByName(fields, legalName(path));
    if (whole) return qualify(parent, whole.name);
    for (const { index } of path.matchAll(/\./g)) {
      const outer = findByName(fields, legalName(path.slice(0, index)));
      const found = outer && find(outer.children ?? [], qualify(parent, outer.name), path.slice(index + 1));
      if (found) return found;
    }
    return undefined;
  };
  return find(fieldsOf(entity), entity.fullyQualifiedName, column);
}

export function columnNamesOf(entity: Entity): Set<string> {
  const names = (fields: Field[], parent: string): string[] =>
    fields.flatMap(({ name, children }) => [qualify(parent, name), ...names(children ?? [], qualify(parent, name))]);
  return new Set(names(fieldsOf(entity), entity.fullyQualifiedName));
}

/**
 * The `held` fields with the types of those `seen`, and then the new ones. A field that is gone from the schema stays
 * if people wrote about it, or if it is among the `keys`: the next run may bring it back, and their words with it.
 */
export function mergeFields(held: Field[], seen: Field[], knows: Knowledge, keys: string[] = []): Field[] {
  const kept = held.flatMap((field) => {
    const match = findByName(seen, field.name);
    if (!match) return knows !== "all" || isAnnotated(field) || keys.includes(field.name) ? field : [];
    const tellsMore = field.dataTypeDisplay === UNKNOWN_TYPE || (match.children && !field.children?.length);
    const mayRetype = match.children || (match.dataTypeDisplay !== UNKNOWN_TYPE && !field.children?.length);
    const retypes = (knows === "names" ? tellsMore && mayRetype : true) && changesType(field, match);
    const typed = retypes ? { ...without(field, TYPE_KEYS), ...without(match, ["children"]), name: field.name } : field;
    const children = mergeFields(
      field.children ?? [],
      match.children ?? [],
      match.children || retypes ? knows : "names",
    );
    return field.children || children.length > 0 ? { ...typed, children } : typed;
  });
  return [...kept, ...seen.filter(({ name }) => !findByName(held, name))];
}

function isAnnotated(field: Field): boolean {
  const isFilled = (value: unknown) => (Array.isArray(value) ? value.length > 0 : Boolean(value));
  return PEOPLES_KEYS.some((key) => isFilled(field[key])) || (field.children ?? []).some(isAnnotated);
}

function without(field: Field, keys: string[]): object {
  return Object.fromEntries(Object.entries(field).filter(([key]) => !keys.includes(key)));
}
