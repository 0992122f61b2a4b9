import { createHash } from "node:crypto";
import { schemaJson } from "../avro/schema-text.js";
import { isDefinition, PRIMITIVES } from "../avro/types.js";
import type { SchemaReference } from "../client.js";

/** The same for two spellings of one schema. Unlike Avro's canonical form, it counts defaults, docs and logical types. */
export function fingerprintOf(schema: string, references: SchemaReference[]): string {
  const referred = references.map(({ name, subject, version }) => [name, subject, version]);
  return createHash("sha256")
    .update(JSON.stringify([withFullNames(schemaJson(schema), ""), referred], inOneForm))
    .digest("hex");
}

function withFullNames(schema: unknown, around: string): unknown {
  const full = (name: string, namespace: unknown) => (name.includes(".") || !namespace ? name : `${namespace}.${name}`);
  if (typeof schema === "string") return PRIMITIVES.some((name) => name === schema) ? schema : full(schema, around);
  if (Array.isArray(schema)) return schema.map((branch) => withFullNames(branch, around));
  if (!isDefinition(schema)) return schema;
  if (Object.keys(schema).length === 1) return withFullNames(schema.type, around);
  const name = typeof schema.name === "string" ? full(schema.name, schema.namespace ?? around) : undefined;
  const within = name?.split(".").slice(0, -1).join(".") ?? around;
  const { fields, items, values } = schema;
  return {
    ...schema,
    name,
    namespace: undefined,
    items: withFullNames(items, within),
    values: withFullNames(values, within),
    fields: Array.isArray(fields)
      ? fields.map((field) => ({ ...field, type: withFullNames(field.type, within) }))
      : fields,
  };
}

function inOneForm(_: string, value: unknown): unknown {
  // Stored fingerprints have every number as a double, so only one that a double cannot hold becomes text.
  if (typeof value === "bigint") return value.toString() === Number(value).toFixed() ? Number(value) : `${value}n`;
  return isDefinition(value) ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1))) : value;
}
