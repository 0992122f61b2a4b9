import { sqlName } from "../sql-text.js";

/** A type of DuckDB's, taken apart. */
export type SqlType =
  | { kind: "leaf"; name: string }
  | { kind: "list"; item: SqlType }
  | { kind: "map"; key: SqlType; value: SqlType }
  | { kind: "struct"; members: [name: string, type: SqlType][] };

export function parseType(spelled: string): SqlType {
  const type = spelled.trim();
  const list = /\[\d*\]$/.exec(type);
  if (list) return { kind: "list", item: parseType(type.slice(0, list.index)) };
  const [, kind, inside = ""] = /^(STRUCT|MAP)\((.*)\)$/s.exec(type) ?? [];
  if (!kind) return { kind: "leaf", name: type };
  const [key = "", value = ""] = partsOf(inside);
  if (kind === "MAP") return { kind: "map", key: parseType(key), value: parseType(value) };
  const members = partsOf(inside).map((member): [string, SqlType] => {
    const [, quoted, bare = "", inner = ""] = /^\s*(?:"((?:[^"]|"")*)"|(\S+)) (.*)$/s.exec(member) ?? [];
    return [quoted?.replaceAll('""', '"') ?? bare, parseType(inner)];
  });
  return { kind: "struct", members };
}

/** Spells a type again, with each leaf changed. */
export function spell(type: SqlType, leaf: (name: string) => string): string {
  if (type.kind === "leaf") return leaf(type.name);
  if (type.kind === "list") return `${spell(type.item, leaf)}[]`;
  if (type.kind === "map") return `MAP(${spell(type.key, leaf)}, ${spell(type.value, leaf)})`;
  return `STRUCT(${type.members.map(([name, member]) => `${sqlName(name)} ${spell(member, leaf)}`).join(", ")})`;
}

/** Splits at the commas that are outside brackets and quotes. */
function partsOf(list: string): string[] {
  const parts = [""];
  let depth = 0;
  for (const token of list.match(/"[^"]*"|'[^']*'|./gs) ?? []) {
    if (token === "(") depth++;
    if (token === ")") depth--;
    if (token === "," && depth === 0) parts.push("");
    else parts[parts.length - 1] += token;
  }
  return parts;
}
