import { groupBy } from "../../lineage/graph/grouping.js";
import type { Column } from "../../lineage/model.js";
import { UNKNOWN_TYPE } from "./data-types.js";
import { type Entity, type Field, fieldsOf, findByName, legalName, qualify } from "./entity.js";

type Typing = (spelled: string | undefined, hasChildren: boolean) => object;

/** Dotted columns as a tree. */
export function nestColumns(columns: Column[], typing: Typing): Field[] {
  return [...groupBy(columns, ({ name }) => name.split(".", 1).join())].map(([head, group]) => {
    const inner = group.filter(({ name }) => name !== head);
    const children = nestColumns(
      inner.map((column) => ({ ...column, name: column.name.slice(head.length + 1) })),
      typing,
    );
    const type = group.find(({ name }) => name === head)?.type;
    return { name: legalName(head), ...typing(type, inner.length > 0), ...(inner.length > 0 && { children }) };
  });
}

/** The fully qualified name of a column, whatever its letter case on the server. */
export function findColumn(entity: Entity, column: string): string | undefined {
  const find = (fields: Field[], parent: string, path: string): string | undefined => {
    const whole = findByName(fields, legalName(path));
    if (whole) return qualify(parent, whole.name);
    const [head = "", ...rest] = path.split(".");
    const outer = findByName(fields, legalName(head));
    return outer && find(outer.children ?? [], qualify(parent, outer.name), rest.join("."));
  };
  return find(fieldsOf(entity), entity.fullyQualifiedName, column);
}

export function columnNamesOf(entity: Entity): Set<string> {
  const names = (fields: Field[], parent: string): string[] =>
    fields.flatMap(({ name, children }) => [qualify(parent, name), ...names(children ?? [], qualify(parent, name))]);
  return new Set(names(fieldsOf(entity), entity.fullyQualifiedName));
}

/** Exactly the `wanted` fields, with what people wrote about them. */
export function replaceFields(held: Field[], wanted: Field[]): Field[] {
  return wanted.map((field) => {
    const { description, displayName, tags, children = [] } = findByName(held, field.name) ?? ({} as Field);
    return {
      ...field,
      ...{ description, displayName, tags },
      ...(field.children && { children: replaceFields(children, field.children) }),
    };
  });
}

/** All `held` fields, and those `wanted` that they lack. A reader may see only a part of a schema. */
export function extendFields(held: Field[], wanted: Field[]): Field[] {
  const kept = held.map((field) => {
    const seen = findByName(wanted, field.name);
    if (!seen) return field;
    const tellsMore = field.dataTypeDisplay === UNKNOWN_TYPE || (seen.children && !field.children?.length);
    const children = extendFields(field.children ?? [], seen.children ?? []);
    if (children.length === 0) return tellsMore ? { ...field, ...seen } : field;
    return { ...field, ...(tellsMore && seen.children && seen), children };
  });
  return [...kept, ...wanted.filter(({ name }) => !findByName(held, name))];
}

export function haveSameShape(left: Field[], right: Field[]): boolean {
  const shape = (fields: Field[]): unknown =>
    fields.map(({ name, dataType, dataTypeDisplay, children }) => [
      name,
      dataType,
      dataTypeDisplay,
      shape(children ?? []),
    ]);
  return JSON.stringify(shape(left)) === JSON.stringify(shape(right));
}
