-- The queue is the lineage store itself. A catalog's row says how far it has got.
create table lakelab.sink_cursors (
  sink text not null,
  url text not null,
  position bigint not null,
  primary key (sink, url)
);

-- Writes that a working catalog would not take. They are stepped over, so that they hold up no others.
create table lakelab.sink_refusals (
  sink text not null,
  url text not null,
  position bigint not null,
  run text,
  -- JSON, as text because a job's name may hold characters that Postgres does not.
  refusal text not null,
  primary key (sink, url, position)
);

-- What each plan from a Spline agent reads and writes. The events that name it come in later requests.
create table lakelab.spline_plans (
  id uuid primary key,
  lineage text not null
);
