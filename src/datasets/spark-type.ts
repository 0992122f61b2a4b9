import { sqlName } from "./sql-text.js";

/** A schema as Spark writes it in JSON. */
export interface SparkStruct {
  type: "struct";
  fields: { name: string; type: SparkType; nullable?: boolean; metadata?: Record<string, unknown> }[];
}

export type SparkType =
  | string
  | SparkStruct
  | { type: "array"; elementType: SparkType }
  | { type: "map"; keyType: SparkType; valueType: SparkType }
  | { type: "udt"; sqlType: SparkType };

const DUCKDB_NAMES: Record<string, string> = {
  boolean: "BOOLEAN",
  byte: "TINYINT",
  short: "SMALLINT",
  integer: "INTEGER",
  long: "BIGINT",
  float: "FLOAT",
  double: "DOUBLE",
  string: "VARCHAR",
  binary: "BLOB",
  date: "DATE",
  timestamp: "TIMESTAMP WITH TIME ZONE",
  timestamp_ntz: "TIMESTAMP",
  variant: "VARIANT",
};

/** Throws for a type that DuckDB would show as something else, such as an interval. */
export function duckDbType(type: SparkType): string {
  if (typeof type === "string") {
    if (type.startsWith("decimal")) return type.toUpperCase();
    const known = DUCKDB_NAMES[type.replace(/^(var)?char\(.*|^string collate.*/, "string")];
    if (known) return known;
    throw new Error(`it has a column of the type ${type}, which the checks cannot read as Spark does`);
  }
  if (type.type === "udt") return duckDbType(type.sqlType);
  if (type.type === "array") return `${duckDbType(type.elementType)}[]`;
  if (type.type === "map") return `MAP(${duckDbType(type.keyType)}, ${duckDbType(type.valueType)})`;
  return `STRUCT(${type.fields.map((field) => `${sqlName(field.name)} ${duckDbType(field.type)}`).join(", ")})`;
}
