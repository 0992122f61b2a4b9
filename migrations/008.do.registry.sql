-- The schema registry. A schema has one id, in however many subjects it is.
create table lakelab.registry_schemas (
  id integer primary key,
  fingerprint text not null unique,
  schema text not null,
  refs jsonb not null
);

create table lakelab.registry_versions (
  subject text not null,
  version integer not null,
  id integer not null references lakelab.registry_schemas,
  deleted boolean not null default false,
  primary key (subject, version)
);

create index on lakelab.registry_versions (id);

-- The empty subject holds the level of the whole registry.
create table lakelab.registry_config (
  subject text primary key,
  compatibility text not null
);
