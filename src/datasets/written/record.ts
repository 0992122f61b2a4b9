import type { Pool } from "pg";
import type { Piece } from "./piece.js";

export async function recordWritten(database: Pool, pieces: Piece[]): Promise<void> {
  if (pieces.length === 0) return;
  await database.query(
    `insert into lakelab.written_pieces select * from unnest($1::text[], $2::text[])
     on conflict (address) do update set stamp = excluded.stamp`,
    [pieces.map(({ address }) => address), pieces.map(({ stamp }) => stamp)],
  );
}

export async function forgetWritten(database: Pool, addresses: string[]): Promise<void> {
  if (addresses.length === 0) return;
  await database.query("delete from lakelab.written_pieces where address = any($1)", [addresses]);
}

/** The lab's own pieces are those that a run wrote, and that nobody has changed since. */
export async function splitByWriter(database: Pool, pieces: Piece[]): Promise<{ own: Piece[]; foreign: Piece[] }> {
  const { rows } = await database.query<Pick<Piece, "address" | "stamp">>(
    "select address, stamp from lakelab.written_pieces where address = any($1)",
    [pieces.map(({ address }) => address)],
  );
  const stamps = new Map(rows.map(({ address, stamp }) => [address, stamp]));
  const isOwn = ({ address, stamp }: Piece): boolean => stamps.get(address) === stamp;
  return { own: pieces.filter(isOwn), foreign: pieces.filter((piece) => !isOwn(piece)) };
}
