-- An import replaces the events of each schema that it holds.
create index on lakelab.lineage_events (label) where label is not null;

-- The graph has only datasets. This also has the procedures, and what could not be parsed.
create table lakelab.warehouse_objects (
  warehouse text not null,
  schema_name text not null,
  name text not null,
  type text not null,
  definition text,
  run text references lakelab.runs on delete cascade
);

create index on lakelab.warehouse_objects (warehouse, schema_name);

create table lakelab.warehouse_problems (
  position bigint generated always as identity primary key,
  warehouse text not null,
  -- Both null for a logged statement.
  schema_name text,
  object text,
  line integer not null,
  reason text not null,
  detail text not null,
  sql text not null,
  run text references lakelab.runs on delete cascade
);
