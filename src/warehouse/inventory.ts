import type { Pool } from "pg";
import type { Problem, Survey, SurveyedObject } from "./survey.js";

export interface ListedObject {
  warehouse: string;
  schema: string;
  name: string;
  type: SurveyedObject["type"];
}

// One statement, so that it replaces all or nothing.
const REPLACE = `
  with objects as (
    select * from json_to_recordset($3) as given(schema text, name text, type text, definition text)
  ), old_objects as (
    delete from lakelab.warehouse_objects
    where warehouse = $1 and run is not distinct from $2 and schema_name in (select schema from objects)
  ), old_problems as (
    delete from lakelab.warehouse_problems
    where warehouse = $1 and run is not distinct from $2
      and (schema_name in (select schema from objects) or (schema_name is null and $5))
  ), new_objects as (
    insert into lakelab.warehouse_objects (warehouse, run, schema_name, name, type, definition)
    select $1, $2, * from objects
  )
  insert into lakelab.warehouse_problems (warehouse, run, schema_name, object, line, reason, detail, sql)
  select $1, $2, * from json_to_recordset($4)
    as given(schema text, object text, line integer, reason text, detail text, sql text)`;

/** Replaces what is kept about the survey's schemas, and about the query log if the survey has one. */
export async function saveInventory(database: Pool, warehouse: string, survey: Survey, run?: string): Promise<void> {
  const objects = survey.objects.map(({ table, type, definition }) => ({ ...table, type, definition }));
  const hasLog = survey.kinds.includes("query_logs");
  await database.query(REPLACE, [warehouse, run, JSON.stringify(objects), JSON.stringify(survey.problems), hasLog]);
}

export async function listObjects(database: Pool, run?: string): Promise<ListedObject[]> {
  const { rows } = await database.query<ListedObject>(
    `select warehouse, schema_name as schema, name, type from lakelab.warehouse_objects
     where $1::text is null or run = $1 order by 1, 2, 3`,
    [run],
  );
  return rows;
}

/** Postgres's overloaded functions share a name, so there may be several. */
export async function findDefinitions(database: Pool, { warehouse, schema, name }: Omit<ListedObject, "type">) {
  const { rows } = await database.query<{ definition: string }>(
    `select distinct definition from lakelab.warehouse_objects
     where warehouse = $1 and schema_name = $2 and name = $3 and definition is not null order by 1`,
    [warehouse, schema, name],
  );
  return rows.map(({ definition }) => definition);
}

export async function listProblems(database: Pool, run?: string): Promise<(Problem & { warehouse: string })[]> {
  const { rows } = await database.query<Problem & { warehouse: string }>(
    `select warehouse, schema_name as schema, object, line, reason, detail, sql from lakelab.warehouse_problems
     where $1::text is null or run = $1 order by position`,
    [run],
  );
  return rows;
}

/** A problem that cost only column mappings leaves the edges between tables whole. */
export function byLoss<Each extends Problem>(problems: Each[]): { unparsed: Each[]; untraced: Each[] } {
  const isOfColumns = ({ reason }: Problem) => reason === "unknown-columns";
  return { unparsed: problems.filter((each) => !isOfColumns(each)), untraced: problems.filter(isOfColumns) };
}
