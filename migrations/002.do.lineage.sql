create table lakelab.lineage_events (
  -- Rises in the order of commits, so it serves as a cursor.
  position bigint generated always as identity primary key,
  digest text not null unique,
  -- Text, because jsonb refuses some valid JSON, such as a NUL in a string.
  body text not null,
  -- What a later import under the same label replaces.
  label text,

  -- The rest is derived from the body, and `lab lineage rebuild` derives it again.
  facts text not null,
  facts_version integer not null,
  -- Shared by the events of one job run, of one declared job or of one described dataset.
  subject text not null,
  -- Shared by events that say the same about other runs or at other times.
  shape text not null,
  kind text not null check (kind in ('run', 'job', 'dataset')),
  event_ms double precision not null,
  -- No foreign key: events may name a run of another lab.
  run text,
  submission text,
  marker boolean not null
);

create index on lakelab.lineage_events (subject);
create index on lakelab.lineage_events (run);
create index on lakelab.lineage_events (submission);

-- Every address that the lab's own services have had, since old events name old ports.
create table lakelab.lineage_addresses (
  address text primary key
);
