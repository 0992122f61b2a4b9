import avro, { type Schema, type Type } from "avsc";

/** What a schema says a value means, beyond how it is stored. */
export interface LogicalType {
  logicalType: string;
  precision?: number;
  scale?: number;
}

const logicalTypes = new WeakMap<Type, LogicalType>();

/** Throws for a schema that is not valid. `references` define names that it uses, each after those that it needs. */
export function parseAvro(schema: string, references: string[] = []): Type {
  const options = { registry: {}, wrapUnions: true, typeHook };
  for (const reference of new Set(references)) avro.Type.forSchema(JSON.parse(reference), options);
  return avro.Type.forSchema(JSON.parse(schema), options);
}

export function logicalTypeOf(type: Type): LogicalType | undefined {
  return logicalTypes.get(type);
}

/** avsc drops the logical types that it has no class for, so they are noted as it parses. */
function typeHook(schema: unknown, options: object): Type | undefined {
  if (typeof schema !== "object" || schema === null || !("logicalType" in schema)) return undefined;
  const { logicalType: _, ...stored } = schema;
  const type = avro.Type.forSchema(stored as Schema, options);
  // A name or a bare "long" gives a type that other fields share.
  if (!logicalTypes.has(type) && "type" in stored && stored.type === type.typeName) {
    logicalTypes.set(type, schema as LogicalType);
  }
  return type;
}
