-- A member who renews gets a new row, and the old one gets its end date.
create table members (member text not null, town text not null, ended date);
insert into members values
  ('ada', 'Leeds', '2025-06-30'),
  ('ada', 'Leeds', null),
  ('grace', 'York', null),
  ('linus', 'Leeds', null);
