import type { Pool } from "pg";
import type { Problem, StoredObject, Survey, SurveyedObject } from "./survey.js";

export interface ListedObject {
  warehouse: string;
  schema: string;
  name: string;
  type: SurveyedObject["type"];
}

/** What a scenario's run imports is kept apart from the rest. */
export interface InventoryScope {
  warehouse: string;
  run?: string;
}

// One statement, so that it replaces all or nothing.
const REPLACE = `
  with replaced as (
    select * from json_to_recordset($3) as given(schema text, name text)
  ), problems as (
    select * from json_to_recordset($5)
      as given(schema text, object text, line integer, reason text, detail text, sql text)
  ), old_objects as (
    delete from lakelab.warehouse_objects
    where warehouse = $1 and run is not distinct from $2 and (schema_name, name) in (select * from replaced)
  ), old_problems as (
    delete from lakelab.warehouse_problems
    where warehouse = $1 and run is not distinct from $2 and (
      (schema_name, object) in (select schema, concat_ws('.', nullif(schema, ''), name) from replaced)
      or (schema_name, object) in (select schema, object from problems)
      or (schema_name = '' and object = any($6)) or schema_name = any($7) or (schema_name is null and $8))
  ), new_objects as (
    insert into lakelab.warehouse_objects (warehouse, run, schema_name, name, type, definition, file)
    select $1, $2, * from json_to_recordset($4) as given(schema text, name text, type text, definition text, file text)
  )
  insert into lakelab.warehouse_problems (warehouse, run, schema_name, object, line, reason, detail, sql)
  select $1, $2, * from problems`;

/** Puts the survey in the place of the `replaced` objects and their problems, and of the query log's if it has a log. */
export async function saveInventory(
  database: Pool,
  { warehouse, run }: InventoryScope,
  survey: Survey,
  replaced: StoredObject[],
): Promise<void> {
  const objects = survey.objects.map(({ table, type, definition, file }) => ({ ...table, type, definition, file }));
  const wholeSchemas = survey.files ? [] : [...new Set(objects.map(({ schema }) => schema))];
  await database.query(REPLACE, [
    warehouse,
    run,
    JSON.stringify(replaced.map(({ schema, name }) => ({ schema, name }))),
    JSON.stringify(objects),
    JSON.stringify(survey.problems),
    survey.files ?? [],
    wholeSchemas,
    survey.kinds.includes("query_logs"),
  ]);
}

export async function storedObjects(database: Pool, { warehouse, run }: InventoryScope): Promise<StoredObject[]> {
  const { rows } = await database.query<StoredObject>(
    `select schema_name as schema, name, type, definition, file from lakelab.warehouse_objects
     where warehouse = $1 and run is not distinct from $2 order by 1, 2`,
    [warehouse, run],
  );
  return rows;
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
