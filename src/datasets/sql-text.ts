/** Quoting that DuckDB and Postgres read alike. */
export function sqlName(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}

export function sqlString(text: string): string {
  return `'${text.replaceAll("'", "''")}'`;
}

/** Quotes each part of `schema.table`. */
export function sqlPath(dotted: string): string {
  return dotted.split(".").map(sqlName).join(".");
}

/** A path that DuckDB must not take for a glob. */
export function sqlFile(path: string): string {
  return sqlString(path.replace(/[*?[]/g, "[$&]"));
}

/** A query that gives these rows. `types` maps each column to its SQL type. */
export function sqlValues<Column extends string>(
  types: Record<Column, string>,
  rows: Record<NoInfer<Column>, string | number>[],
): string {
  const columns = Object.keys(types) as Column[];
  const typed = columns.map((column) => `${sqlName(column)}::${types[column]} as ${sqlName(column)}`);
  const tuples = rows.map((row) => `(${columns.map((column) => sqlString(String(row[column])))})`);
  const source = tuples.length > 0 ? tuples.join(", ") : `(${columns.map(() => "null")})`;
  return `select ${typed} from (values ${source}) as given (${columns.map(sqlName)}) limit ${rows.length}`;
}
