/** A schema, or a part of one, as JSON has it. Whole numbers that a double cannot hold are bigints. */
export type Definition = Record<string, unknown>;

export const PRIMITIVES = ["null", "boolean", "int", "long", "float", "double", "bytes", "string"] as const;

export interface PrimitiveType {
  kind: (typeof PRIMITIVES)[number];
  definition: Definition;
}

interface Named {
  /** With its namespace, as the aliases are. */
  name: string;
  aliases: string[];
  definition: Definition;
}

export interface RecordType extends Named {
  kind: "record";
  fields: Field[];
}

export interface EnumType extends Named {
  kind: "enum";
  symbols: string[];
}

export interface FixedType extends Named {
  kind: "fixed";
  size: number;
}

export interface CollectionType {
  kind: "array" | "map";
  items: AvroType;
  definition: Definition;
}

export interface UnionType {
  kind: "union";
  branches: AvroType[];
}

export interface Field {
  name: string;
  aliases: string[];
  type: AvroType;
  definition: Definition;
}

export type NamedType = RecordType | EnumType | FixedType;
export type AvroType = PrimitiveType | NamedType | CollectionType | UnionType;

/** A decimal with a larger scale or size is taken as plain bytes, since one value could fill the memory. */
const MAX_DECIMAL_SIZE = 1000;

export function isDefinition(value: unknown): value is Definition {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

export function isNamed(type: AvroType): type is NamedType {
  return "name" in type;
}

/** A named type's full name, and any other type's kind. */
export function nameOf(type: AvroType): string {
  return isNamed(type) ? type.name : type.kind;
}

export function splitName(fullName: string): [namespace: string, name: string] {
  const dot = fullName.lastIndexOf(".");
  return [fullName.slice(0, Math.max(dot, 0)), fullName.slice(dot + 1)];
}

/** What a schema says a value means, beyond how it is stored. */
export function logicalTypeOf({ definition: { logicalType } }: PrimitiveType | FixedType): string | undefined {
  return typeof logicalType === "string" ? logicalType : undefined;
}

/** The specification says to ignore a logical type that is not valid. */
export function decimalOf(type: PrimitiveType | FixedType): { precision: number; scale: number } | undefined {
  const { precision = 38, scale = 0 } = type.definition;
  if (logicalTypeOf(type) !== "decimal" || !isCount(precision) || !isCount(scale)) return undefined;
  const size = Math.max(scale, type.kind === "fixed" ? type.size : 0);
  return precision > 0 && scale <= precision && size <= MAX_DECIMAL_SIZE ? { precision, scale } : undefined;
}

export function isCount(value: unknown): value is number {
  return Number.isSafeInteger(value) && Number(value) >= 0;
}
