import type { Field } from "./entity.js";

/** OpenMetadata's type of a column, by its names in Spark, Postgres and SQL Server. */
const SPELLINGS = {
  STRING: ["string"],
  TEXT: ["text", "ntext"],
  VARCHAR: ["varchar", "nvarchar", "character varying"],
  CHAR: ["char", "nchar", "character", "bpchar"],
  BOOLEAN: ["boolean", "bool", "bit"],
  TINYINT: ["tinyint", "byte"],
  SMALLINT: ["smallint", "short", "int2"],
  INT: ["int", "integer", "int4", "serial"],
  BIGINT: ["bigint", "long", "int8", "bigserial"],
  FLOAT: ["float", "real", "float4"],
  DOUBLE: ["double", "double precision", "float8"],
  DECIMAL: ["decimal", "numeric", "money"],
  DATE: ["date"],
  TIME: ["time", "time without time zone"],
  TIMESTAMP: ["timestamp", "timestamp_ntz", "timestamp without time zone", "datetime", "datetime2"],
  TIMESTAMPZ: ["timestamptz", "timestamp with time zone", "datetimeoffset"],
  BYTES: ["binary", "varbinary", "bytea"],
  UUID: ["uuid", "uniqueidentifier"],
  JSON: ["json", "jsonb"],
  VARIANT: ["variant"],
  INTERVAL: ["interval"],
  ARRAY: ["array"],
  MAP: ["map"],
  // The server refuses a STRUCT whose fields are not given.
  RECORD: ["struct"],
};

const TYPES = new Map(Object.entries(SPELLINGS).flatMap(([type, names]) => names.map((name) => [name, type])));

/** A topic's fields have Avro's types. */
const TOPIC_TYPES = new Map([
  ...["STRING", "TEXT", "VARCHAR", "CHAR", "UUID", "JSON"].map((type) => [type, "STRING"] as const),
  ...["TINYINT", "SMALLINT", "INT"].map((type) => [type, "INT"] as const),
  ...["BOOLEAN", "FLOAT", "DOUBLE", "DATE", "TIME", "TIMESTAMP", "TIMESTAMPZ", "BYTES", "ARRAY", "MAP", "RECORD"].map(
    (type) => [type, type] as const,
  ),
  ["BIGINT", "LONG"],
  ["DECIMAL", "DOUBLE"],
]);

const NUMBERS = new Set(["TINYINT", "SMALLINT", "INT", "BIGINT", "FLOAT", "DOUBLE", "DECIMAL"]);

export const UNKNOWN_TYPE = "unknown";

/** Types that Spark reads as one, or that are one type under two of OpenMetadata's names. */
const ALIKE = [
  ["STRING", "TEXT", "MEDIUMTEXT", "NTEXT", "VARCHAR", "CHAR", "UUID", "JSON", "ENUM", "XML"],
  ["TIMESTAMP", "TIMESTAMPZ", "DATETIME", "TIME"],
  ["DECIMAL", "NUMERIC", "NUMBER", "MONEY"],
  ["BYTES", "BINARY", "VARBINARY", "BYTEA", "BLOB"],
  ["TINYINT", "SMALLINT"],
  ["STRUCT", "RECORD"],
];

/** The server takes a new `dataType` for a deleted column, and drops its mappings. So another spelling is no change. */
export function changesType(held: Field, seen: Field): boolean {
  const { dataType: before = "", dataTypeDisplay: shown = "" } = held;
  const { dataType: after, dataTypeDisplay = "" } = seen;
  if (after === undefined || (after === "UNKNOWN" && shown !== UNKNOWN_TYPE)) return false;
  if (before !== after) return !ALIKE.some((types) => types.includes(before) && types.includes(after));
  const [oldSize, newSize] = [shown, dataTypeDisplay].map((text) => /[(<].*/s.exec(text)?.[0].replaceAll(" ", ""));
  const isResized = oldSize !== undefined && newSize !== undefined && oldSize !== newSize;
  return isResized || (shown === UNKNOWN_TYPE && dataTypeDisplay !== UNKNOWN_TYPE);
}

/** True for a struct, an array or a map, and where the type is not known. */
export function mayHaveFields(spelled: string | undefined): boolean {
  return ["RECORD", "ARRAY", "MAP", "UNKNOWN"].includes(typeOf(spelled?.toLowerCase() ?? UNKNOWN_TYPE));
}

export function columnType(spelled: string | undefined, hasChildren: boolean) {
  const dataTypeDisplay = spelled?.toLowerCase() ?? UNKNOWN_TYPE;
  const dataType = typeOf(dataTypeDisplay);
  if (dataType === "ARRAY") {
    return { dataType, dataTypeDisplay, arrayDataType: typeOf(dataTypeDisplay.replace(/^array<|\[\]$/g, "")) };
  }
  if (hasChildren && dataType !== "MAP") return { dataType: "STRUCT", dataTypeDisplay };

  const [size, scale = 0] = /\((\d+(?:,\s*\d+)?)\)/.exec(dataTypeDisplay)?.[1]?.split(",").map(Number) ?? [];
  if (dataType === "VARCHAR" || dataType === "CHAR") {
    return size ? { dataType, dataTypeDisplay, dataLength: size } : { dataType: "STRING", dataTypeDisplay };
  }
  const hasPrecision = dataType === "DECIMAL" && size && size >= scale;
  return { dataType, dataTypeDisplay, ...(hasPrecision && { precision: size, scale }) };
}

export function topicFieldType(spelled: string | undefined, hasChildren: boolean) {
  const dataTypeDisplay = spelled?.toLowerCase() ?? UNKNOWN_TYPE;
  return {
    dataType: hasChildren ? "RECORD" : (TOPIC_TYPES.get(typeOf(dataTypeDisplay)) ?? "UNKNOWN"),
    dataTypeDisplay,
  };
}

export function featureType(spelled: string | undefined) {
  return spelled ? { dataType: NUMBERS.has(typeOf(spelled.toLowerCase())) ? "numerical" : "categorical" } : {};
}

function typeOf(spelled: string): string {
  if (spelled.endsWith("[]")) return "ARRAY";
  return TYPES.get(spelled.replace(/\(.*?\)|[<>].*/gs, "").trim()) ?? "UNKNOWN";
}
