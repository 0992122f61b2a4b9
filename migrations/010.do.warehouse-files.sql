-- The script that defines an object. The next import of a script of that name replaces the object.
alter table lakelab.warehouse_objects add column file text;
