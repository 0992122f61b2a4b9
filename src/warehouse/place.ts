import { UsageError } from "../base/errors.js";
import type { DatasetRef } from "../lineage/events/event.js";
import type { Survey, TableName } from "./survey.js";

/** Where a warehouse is, as OpenLineage names it. Spark names the same tables the same way. */
export interface Place {
  namespace: string;
  /** May be empty for SQL Server. */
  database: string;
}

const UNNAMED_SERVER = "warehouse";

export function checkServer(server: string | undefined): void {
  if (server === undefined || /^([\w.-]{1,253}|\[[\da-f:]+\])(:\d{1,5})?$/i.test(server)) return;
  throw new UsageError("bad-option", "The server must be a name or HOST:PORT, such as dwh.example.com:1433.");
}

/** Postgres files that name no server are taken to be about the lab's own. */
export function placeOf(
  { dialect, product, address, database }: Survey,
  server: string | undefined,
  labDatabase: string,
): Place {
  const host = server ?? address;
  if (product) return { namespace: `${product}://${host ?? UNNAMED_SERVER}`, database };
  if (dialect === "tsql") return { namespace: `mssql://${host ?? UNNAMED_SERVER}`, database };
  return { namespace: host ? `postgres://${host}` : "postgres", database: database || labDatabase };
}

export function datasetOf({ namespace, database }: Place, table: TableName): DatasetRef {
  const parts = [table.schema, table.name].map((part) => (part.includes(".") ? `"${part}"` : part));
  return { namespace, name: [table.database || database, ...parts].filter(Boolean).join(".") };
}

export function describePlace({ namespace, database }: Place): string {
  return database ? `${namespace}${namespace.includes(":") ? "/" : ":"}${database}` : namespace;
}
