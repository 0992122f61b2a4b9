create table lakelab.runs (
  id text primary key,
  -- A scenario's name, or the file's for `lab submit`.
  scenario text not null,
  started_at timestamptz not null default now(),
  -- Renewed while the run's process lives, which tells a run in progress from one that was killed.
  alive_at timestamptz not null default now(),
  finished_at timestamptz,
  verdict text check (verdict in ('pass', 'fail', 'error')),
  result jsonb
);

create table lakelab.datasets (
  -- Null for the plain names, which belong to no run.
  run text references lakelab.runs on delete cascade,
  name text not null,
  kind text not null,
  location text not null,
  written_at timestamptz not null default now()
);

create unique index datasets_by_run_and_name on lakelab.datasets (coalesce(run, ''), name);
