import type { Writable } from "node:stream";
import type { Stores } from "../datasets/kinds/define.js";

/** The part of the migration from format 2 that SQL cannot do, since it reads folders, Kafka and S3. */
export async function finishMigration(stores: Stores, log: Writable): Promise<void> {
  const { rows } = await stores.database.query<{ place: string }>("select place from lakelab.places_to_adopt");
  // Nearly always there is none, and the supervisor stays small.
  if (rows.length === 0) return;
  const { adoptPlaces } = await import("../datasets/written/adopt.js");
  const places = rows.map(({ place }) => place);
  for (const problem of await adoptPlaces(places, stores)) log.write(`${problem}\n`);
}
