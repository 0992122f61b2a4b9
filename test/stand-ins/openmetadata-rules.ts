import { type Json, refuse } from "./stand-in.js";

export function quoteName(name: string): string {
  if (name.includes('"') || name.includes("::") || name.length < 1 || name.length > 256)
    refuse(400, `Invalid name ${name}`);
  return name.includes(".") ? `"${name}"` : name;
}

/** What the server checks beyond its schemas. */
export function checkColumns(columns: Json[] = []): void {
  if (new Set(columns.map(({ name }) => name)).size < columns.length) refuse(400, "Column names must be unique");
  for (const { name, dataType, dataLength, arrayDataType, children, scale, precision } of columns) {
    if (/^(VAR)?(CHAR|BINARY)$/.test(dataType) && !dataLength) refuse(400, `${name} needs dataLength`);
    if (dataType === "ARRAY" && !arrayDataType) refuse(400, `${name} needs arrayDataType`);
    if (dataType === "STRUCT" && !children) refuse(400, `${name} needs children`);
    if (scale !== undefined && !(precision >= scale)) refuse(400, `${name} needs a precision of at least its scale`);
    checkColumns(children);
  }
}

export function childrenOf(entity: Json): Json[] {
  return entity.columns ?? entity.messageSchema?.schemaFields ?? entity.dataModel?.columns ?? entity.mlFeatures ?? [];
}

/** Gives each field its fully qualified name, and returns them all. */
export function nameFields(fields: Json[], parent: string): string[] {
  return fields.flatMap((field) => {
    field.fullyQualifiedName = `${parent}.${quoteName(field.name)}`;
    return [field.fullyQualifiedName, ...nameFields(field.children ?? [], field.fullyQualifiedName)];
  });
}

/** Losing a column, which a changed type amounts to, is a major change. Any other change is a minor one. */
export function nextVersion(before: Json, after: Json): number {
  const content = ({ id, version, sourceHash, ...rest }: Json) => JSON.stringify(Object.entries(rest).sort());
  if (content(before) === content(after)) return before.version;
  return Math.round((before.version + (lostColumns(before, after).length > 0 ? 1 : 0.1)) * 10) / 10;
}

export function lostColumns(before: Json, after: Json): Json[] {
  const key = ({ name, dataType }: Json) => `${name.toLowerCase()} ${dataType}`;
  const kept = new Set(childrenOf(after).map(key));
  return childrenOf(before).filter((column) => !kept.has(key(column)));
}

/** The server's sanitiser, which a PUT's description goes through. */
export function escapeHtml(text: string): string {
  return text.replace(/[`'"@=+]/g, (character) => `&#${character.charCodeAt(0)};`);
}

/** RFC 6902, as far as `add`, `replace` and `remove` go. */
export function applyPatch(entity: Json, operations: Json[]): Json {
  const patched = structuredClone(entity);
  for (const { op, path, value } of operations) {
    const keys: string[] = path.split("/").slice(1);
    const last = keys.pop()!;
    const parent = keys.reduce((node, key) => node?.[key], patched) ?? refuse(400, `Nothing is above ${path}`);
    if (op !== "add" && !(last in parent)) refuse(400, `Nothing is at ${path}`);
    if (Array.isArray(parent)) {
      parent.splice(
        last === "-" ? parent.length : Number(last),
        op === "add" ? 0 : 1,
        ...(op === "remove" ? [] : [value]),
      );
    } else if (op === "remove") delete parent[last];
    else parent[last] = value;
  }
  return patched;
}
