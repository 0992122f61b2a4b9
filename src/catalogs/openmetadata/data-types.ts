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
