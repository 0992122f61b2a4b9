import type { Connectors } from "../query/connectors.js";
import { NotWritten, Unfaithful } from "../query/query-error.js";
import { sqlName, sqlString } from "../sql-text.js";

export interface PostgresTable {
  /** The default is the lab's own. */
  database?: string;
  schema: string;
  name: string;
}

const DIGITS = 38;
const IS_NUMERIC = /^numeric(?:\((\d+),(-?\d+)\))?(\[\])?$/;

/** DuckDB reads a wide or plain `numeric` as a double, and NaN as zero. So numbers of that type come as text. */
export async function postgresSelect(table: PostgresTable, connectors: Connectors): Promise<string> {
  const { catalog, path, columns, inPostgres } = await describeTable(table, connectors);
  const numerics = columns.filter(({ type }) => IS_NUMERIC.test(type));
  if (numerics.length === 0) return `select * from ${sqlName(catalog)}.${path}`;
  const casts: string[] = [];
  for (const { name, type } of numerics) {
    const [, precision = Number.NaN, scale = 0, list = ""] = IS_NUMERIC.exec(type) ?? [];
    const { rows } = await connectors.query(
      inPostgres(`select min(n::text) filter (where scale(n) is null), coalesce(max(scale(n)), 0) as decimals, coalesce(max(length(trunc(abs(n))::text)), 1)
        from (select ${list && "unnest"}(${sqlName(name)}) as n from ${path}) as numbers`),
    );
    const [notFinite, decimals = 0, wholeDigits = 1] = rows[0] ?? [];
    if (notFinite) throw new Unfaithful(`its column ${name} holds ${notFinite}, which no decimal of Spark's can hold`);
    const isDeclared = Number(precision) <= DIGITS && Number(scale) >= 0 && Number(scale) <= Number(precision);
    if (!isDeclared && Number(decimals) + Number(wholeDigits) > DIGITS) {
      throw new Unfaithful(`its column ${name} needs more than the ${DIGITS} digits that the checks can hold`);
    }
    casts.push(
      `${sqlName(name)}::decimal(${isDeclared ? `${precision}, ${scale}` : `${DIGITS}, ${decimals}`})${list} as ${sqlName(name)}`,
    );
  }
  const selected = columns.map((column) => {
    const asText = numerics.includes(column) ? `::text${column.type.endsWith("[]") ? "[]" : ""}` : "";
    return `${sqlName(column.name)}${asText}`;
  });
  return `select * replace (${casts}) from (${inPostgres(`select ${selected} from ${path}`)})`;
}

/** The types that Spark gives to those columns for which DuckDB has others. */
export async function postgresSparkTypes(
  table: PostgresTable,
  connectors: Connectors,
): Promise<Record<string, string>> {
  const known: Record<string, string> = {
    numeric: "decimal(38,18)",
    "timestamp without time zone": "timestamp",
    uuid: "string",
    json: "string",
    jsonb: "string",
  };
  const { columns } = await describeTable(table, connectors);
  return Object.fromEntries(columns.flatMap(({ name, type }) => (known[type] ? [[name, known[type]]] : [])));
}

async function describeTable({ database, schema, name }: PostgresTable, connectors: Connectors) {
  const catalog = await connectors.postgres(database);
  const inPostgres = (sql: string) => `from postgres_query(${sqlString(catalog)}, ${sqlString(sql)})`;
  // As in all of DuckDB, a name's letter case matters only between two that differ in nothing else.
  const { rows } = await connectors.query(
    inPostgres(`select nspname::text, relname::text, attname::text, format_type(atttypid, atttypmod) from pg_attribute join (
        select pg_class.oid, nspname, relname from pg_class join pg_namespace on pg_namespace.oid = relnamespace
        where lower(nspname) = lower(${sqlString(schema)}) and lower(relname) = lower(${sqlString(name)})
        order by relname = ${sqlString(name)} desc limit 1
      ) as found on found.oid = attrelid where attnum > 0 and not attisdropped order by attnum`),
  );
  if (!rows[0]) throw new NotWritten(`${schema}.${name}`);
  const path = rows[0]
    .slice(0, 2)
    .map((part) => sqlName(String(part)))
    .join(".");
  return {
    catalog,
    path,
    inPostgres,
    columns: rows.map(([, , column, type]) => ({ name: String(column), type: String(type) })),
  };
}
