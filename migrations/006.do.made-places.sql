-- Places outside the lab that a run found empty, and that `fresh` may therefore empty again.
create table lakelab.made_places (
  place text primary key
);
