-- What runs wrote outside the lab's own services, and so all that `fresh` may delete there.
create table lakelab.written_pieces (
  -- A file's path, an object's URI, a topic, or the rows of one transaction.
  address text primary key,
  -- Differs once someone has changed the piece.
  stamp text not null
);

-- Format 2 knew only places. The next start notes what each holds as the lab's, and deletes its row.
alter table lakelab.made_places rename to places_to_adopt;
