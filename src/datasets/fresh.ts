import { UsageError } from "../base/errors.js";
import type { RunningLab } from "../lab/running-lab.js";
import type { Dataset } from "./dataset.js";
import type { Stores } from "./kinds/define.js";
import { DATASET_KINDS } from "./kinds/registry.js";

/**
 * Empties the shared datasets that ask for it, and gives the names of those that still hold something. Outside the lab's
 * own services only what the lab made is emptied: a place that a run has found empty before.
 */
export async function freshen(datasets: (Dataset & { fresh: boolean })[], stores: Stores): Promise<string[]> {
  const { database, lab } = stores;
  const held: string[] = [];
  const doomed: Dataset[] = [];
  for (const dataset of datasets) {
    const { name, location, fresh } = dataset;
    const kind = DATASET_KINDS[dataset.kind];
    const place = [kind.isInLab(location, lab.settings) ? "" : serversOf(lab), dataset.kind, location].join(" ");
    if (await kind.isEmpty(location, stores)) {
      // Without `fresh`, what comes later may be anyone's.
      if (fresh) await database.query("insert into lakelab.made_places values ($1) on conflict do nothing", [place]);
    } else if (!fresh) held.push(name);
    else if (
      kind.isInLab(location, lab.settings) ||
      (await database.query("select from lakelab.made_places where place = $1", [place])).rowCount
    ) {
      doomed.push(dataset);
    } else {
      throw new UsageError(
        "not-the-labs",
        `${name} is not emptied: ${location} lies outside the lab, which did not make what it holds.`,
        {
          hint: "Empty it yourself once, or name a new place. Nothing was changed.",
        },
      );
    }
  }
  await Promise.all(doomed.map(({ kind, location }) => DATASET_KINDS[kind].empty(location, stores)));
  return held;
}

/** One name is another place on another server. */
function serversOf({ settings: { kafka, s3 } }: RunningLab): string {
  return `${kafka.url ?? ""} ${s3.url ?? ""}`;
}
