-- A subject may have either of the registry's settings without the other.
alter table lakelab.registry_config
  alter column compatibility drop not null,
  add column "normalize" boolean;
