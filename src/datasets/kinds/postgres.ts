import type { QueryResultRow } from "pg";
import { hasErrorCode, UsageError } from "../../base/errors.js";
import { withDatabase } from "../../services/postgres/with-database.js";
import type { PostgresTable } from "../postgres/select.js";
import { postgresSelect, postgresSparkTypes } from "../postgres/select.js";
import { sqlName } from "../sql-text.js";
import type { Piece } from "../written/piece.js";
import type { Stores } from "./define.js";
import { defineDatasetKind } from "./define.js";

const UNDEFINED_COLUMN = "42703";

export const postgresKind = defineDatasetKind({
  place: {
    pattern: /^(([\w-]{1,63}\.)?[a-z_][a-z0-9_]{0,47}\.)?[a-z_][a-z0-9_]{0,62}$/,
    problem: "must be table, schema.table or database.schema.table, in lower case",
    description: "A Postgres table.",
  },
  isFixed: (place) => place.split(".").length === 3,
  locate: (place, scope) => scope?.table(place) ?? (place.includes(".") ? place : `public.${place}`),
  address: (location) => location.split(".").slice(-2).join("."),
  lineageRef: (location, own) => ({
    namespace: "postgres",
    name: postgresTable(location).database ? location : `${own}.${location}`,
  }),
  sqlTable: postgresTable,
  copiedWith: "tables",
  async prepare(datasets, { database }) {
    const own = datasets.map(({ location }) => postgresTable(location)).filter((table) => !table.database);
    for (const schema of new Set(own.map((table) => table.schema))) {
      await database.query(`create schema if not exists ${sqlName(schema)}`);
    }
  },
  isEmpty: async (location, stores) => !(await hasRows(location, stores)),
  // The table stays, since a project's own SQL may have made it.
  empty: async (location, stores) => void (await onTable(location, stores, (table) => `delete from ${table}`)),
  isInLab: (_, { postgres }) => !postgres.url,
  pieces: rowsByTransaction,
  async removePieces(location, pieces, stores) {
    const sql = (table: string) => `delete from ${table} where tableoid || ' ' || xmin = any($1)`;
    await onTable(location, stores, sql, [pieces.map(({ stamp }) => stamp)]);
  },
  async load({ location }, { rows, query, connectors }) {
    const { database, schema, name } = postgresTable(location);
    const table = `${sqlName(await connectors.postgres(database))}.${sqlName(schema)}.${sqlName(name)}`;
    await query(`create table if not exists ${table} as from ${rows} limit 0`);
    return Number((await query(`insert into ${table} by name from ${rows}`)).rows[0]?.[0]);
  },
  read: ({ location }, connectors) => postgresSelect(postgresTable(location), connectors),
  sparkTypes: ({ location }, connectors) => postgresSparkTypes(postgresTable(location), connectors),
  async remove(scope, _, { database }) {
    const { rows } = await database.query<{ name: string }>("select nspname as name from pg_namespace");
    for (const { name } of rows.filter((schema) => scope.ownsSchema(schema.name))) {
      // Someone may have a transaction open on an old run's table, which must not hold up a new run.
      await database.query(`set local lock_timeout = '2s'; drop schema if exists ${sqlName(name)} cascade`);
    }
  },
});

export function postgresTable(location: string): PostgresTable {
  const [name = "", schema = "public", database] = location.split(".").reverse();
  return { database, schema, name };
}

async function hasRows(location: string, stores: Stores): Promise<boolean> {
  return (await onTable(location, stores, (table) => `select from ${table} limit 1`)).length > 0;
}

/** A row's `xmin` names the transaction that wrote it last. All rows belong together, since a job may update any of them. */
async function rowsByTransaction(location: string, stores: Stores): Promise<Piece[]> {
  const sql = (table: string) =>
    `select tableoid || ' ' || xmin as stamp, count(*)::int as count from ${table} group by 1 order by 1`;
  const groups = await onTable<{ stamp: string; count: number }>(location, stores, sql).catch(
    async (error: unknown) => {
      if (!hasErrorCode(error, UNDEFINED_COLUMN)) throw error;
      if (!(await hasRows(location, stores))) return [];
      throw new UsageError(
        "not-the-labs",
        `${location} is a view, so the lab cannot tell which of its rows runs wrote.`,
        {
          hint: "Declare the view's underlying table as fresh instead. Nothing was changed.",
        },
      );
    },
  );
  return groups.map(({ stamp, count }) => ({
    address: `postgres:${location} ${stamp}`,
    stamp,
    label: count === 1 ? "1 row" : `${count} rows`,
    isData: true,
    partOf: location,
  }));
}

/** The statement's rows, which are none where the table or its database is not there yet. */
async function onTable<Row extends QueryResultRow>(
  location: string,
  { lab }: Stores,
  statement: (table: string) => string,
  values: unknown[] = [],
): Promise<Row[]> {
  const { database, schema, name } = postgresTable(location);
  const url = new URL(lab.endpoints.postgres.url);
  if (database) url.pathname = database;
  const sql = statement(`${sqlName(schema)}.${sqlName(name)}`);
  return withDatabase({ postgres: { url: url.href } }, (pool) => pool.query<Row>(sql, values)).then(
    ({ rows }) => rows,
    (error: unknown) => (hasErrorCode(error, "42P01", "3D000", "3F000") ? [] : Promise.reject(error)),
  );
}
