import { postgresPool } from "../../lab/clients.js";
import { groupBy } from "../graph/grouping.js";
import { addressOf } from "../naming/identity.js";
import type { LabServers } from "../store/naming-context.js";

export interface TableShape {
  schema: string;
  name: string;
  columns: { name: string; type: string }[];
}

const COLUMNS = `
  select nspname as schema, relname as table, attname as name, format_type(atttypid, atttypmod) as type
  from pg_attribute join pg_class on pg_class.oid = attrelid join pg_namespace on pg_namespace.oid = relnamespace
  where relkind in ('r', 'p', 'f', 'v', 'm') and attnum > 0 and not attisdropped
    and nspname !~ '^pg_' and nspname <> 'information_schema' and strpos(lower($1), lower(relname)) > 0
  order by 1, 2, attnum`;

const NO_SUCH_DATABASE = "3D000";

/** The tables that a query may mean, with their columns. The lab asks no server but its own Postgres. */
export async function tablesNamedIn(
  query: string,
  { namespace, database }: { namespace: string; database?: string },
  { postgres }: LabServers,
): Promise<TableShape[]> {
  const url = new URL(postgres.url);
  const server = /^(?:jdbc:)?postgres(?:ql)?:\/\/([^/]+)/.exec(namespace)?.[1];
  if (server === undefined || addressOf("postgres", server) !== addressOf("postgres", url.host)) return [];
  if (database) url.pathname = encodeURIComponent(database);
  const pool = postgresPool({ ...postgres, url: url.href });
  try {
    const { rows } = await pool.query<Record<"schema" | "table" | "name" | "type", string>>(COLUMNS, [query]);
    return [...groupBy(rows, ({ schema, table }) => JSON.stringify([schema, table]))].map(([key, columns]) => {
      const [schema = "", name = ""]: string[] = JSON.parse(key);
      return { schema, name, columns: columns.map(({ name, type }) => ({ name, type })) };
    });
  } catch (error) {
    // A server that is away keeps the event waiting in the spool. One that refuses never will tell.
    const code = String((error as { code?: unknown }).code);
    if (code === NO_SUCH_DATABASE || /^(22|28|42)...$/.test(code)) return [];
    throw error;
  } finally {
    await pool.end();
  }
}
