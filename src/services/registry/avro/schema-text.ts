import { isInteger, parse, stringify } from "lossless-json";
import type { AvroType, Definition } from "./types.js";
import { isNamed, splitName } from "./types.js";

const STRING_OR_FILLER = /("(?:[^"\\]|\\.)*"?)|\s+|\/\/.*|\/\*[\s\S]*?(?:\*\/|$)/g;

/** Java's Avro allows comments in a schema. A long's default keeps every digit. */
export function schemaJson(text: string): unknown {
  const json = text.replace(STRING_OR_FILLER, (filler, string?: string) => string ?? " ".repeat(filler.length));
  const plain: unknown = JSON.parse(json);
  if (!/\d{16}/.test(json)) return plain;
  return parse(json, undefined, {
    parseNumber: (digits) => (isInteger(digits) && !Number.isSafeInteger(+digits) ? BigInt(digits) : +digits),
    onDuplicateKey: ({ newValue }) => newValue,
  });
}

/** Without white space and comments, and with each number as it was written. */
export function compactSchema(text: string): string {
  return text.replace(STRING_OR_FILLER, "$1");
}

/** A text that stands alone: each named type is defined where it is first used. */
export function resolvedSchema(type: AvroType): string {
  return String(stringify(writtenOut(type, "", new Set())));
}

function writtenOut(type: AvroType, around: string, defined: Set<AvroType>): unknown {
  if (type.kind === "union") return type.branches.map((branch) => writtenOut(branch, around, defined));
  const { definition } = type;
  if ("items" in type) {
    return { ...definition, [type.kind === "map" ? "values" : "items"]: writtenOut(type.items, around, defined) };
  }
  if (!isNamed(type)) return Object.keys(definition).length === 1 ? type.kind : definition;
  if (defined.has(type)) return type.name;
  defined.add(type);
  const [namespace, name] = splitName(type.name);
  const named: Definition = { ...definition, name, namespace: namespace === around ? undefined : namespace };
  if (type.kind !== "record") return named;
  const fields = type.fields.map((field) => ({
    ...field.definition,
    type: writtenOut(field.type, namespace, defined),
  }));
  return { ...named, fields };
}
