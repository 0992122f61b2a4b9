import { messageOf } from "../../base/errors.js";
import type { Stores } from "../kinds/define.js";
import { DATASET_KINDS, KIND_NAMES } from "../kinds/registry.js";
import { recordWritten } from "./record.js";

/** Format 2 wrote the addresses of Kafka and S3, each empty for the lab's own, then the kind and the location. */
const PLACE = new RegExp(`^(.*?) (${KIND_NAMES.join("|")}) (.+)$`, "s");

/**
 * Finishes the migration from format 2, which knew the places that `fresh` might empty but not their files: what each
 * holds now counts as the lab's. It is tried once, since at a later start the place may hold someone else's files.
 * Gives a line for each place that could not be read.
 */
export async function adoptPlaces(places: string[], stores: Stores): Promise<string[]> {
  const { database, lab } = stores;
  const problems: string[] = [];
  for (const place of places) {
    const [, servers, name, location = ""] = PLACE.exec(place) ?? [];
    const kind = KIND_NAMES.find((each) => each === name);
    const isOnSameServers = servers === `${lab.settings.kafka.url ?? ""} ${lab.settings.s3.url ?? ""}`;
    try {
      if (kind && (isOnSameServers || location.startsWith("/"))) {
        await recordWritten(database, await DATASET_KINDS[kind].pieces(location, stores));
      }
    } catch (error) {
      problems.push(
        `${location} could not be read, so \`fresh\` will not delete the data that is there now: ${messageOf(error)}`,
      );
    }
    await database.query("delete from lakelab.places_to_adopt where place = $1", [place]);
  }
  return problems;
}
