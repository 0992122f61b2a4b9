import { join } from "node:path";
import { UsageError } from "../base/errors.js";
import type { RunningLab } from "../lab/running-lab.js";
import type { Dataset } from "./dataset.js";
import { isLocal } from "./folder.js";
import type { Stores } from "./kinds/define.js";
import { DATASET_KINDS, storedPlace } from "./kinds/registry.js";
import { listLabels, type Piece } from "./written/piece.js";
import { forgetWritten, splitByWriter } from "./written/record.js";
import { SET_ASIDE_FOLDER, setAsideUnsigned } from "./written/set-aside.js";

export interface Freshened {
  /** The datasets that still hold something. */
  held: string[];
  /** By dataset, the files that were moved to the run's folder. */
  setAside: Record<string, string[]>;
}

/**
 * Empties the shared datasets that ask for it. Outside the lab's own services it deletes only what runs wrote. If it
 * refuses one dataset, it changes none.
 */
export async function freshen(
  datasets: (Dataset & { fresh: boolean })[],
  stores: Stores,
  runFolder: string,
): Promise<Freshened> {
  const held: string[] = [];
  const setAside: Freshened["setAside"] = {};
  const deletions: (() => Promise<void>)[] = [];
  for (const declared of datasets) {
    const { name, fresh } = declared;
    const { forget } = DATASET_KINDS[declared.kind];
    if (fresh && forget) deletions.push(() => forget(declared, stores));
    const stored = await storedPlace(declared, stores);
    if (!stored) continue;
    const dataset = { ...declared, ...stored };
    const { location } = dataset;
    const kind = DATASET_KINDS[dataset.kind];
    if (fresh && !isLabsOwn(dataset, stores.lab)) {
      const { own, foreign } = await splitByWriter(stores.database, await kind.pieces(location, stores));
      const theirs = foreign.filter(({ isData }) => isData);
      if (theirs.length > 0) {
        assertSeparable(dataset, own, theirs);
        held.push(name);
      }
      if (own.length === 0) continue;
      deletions.push(async () => {
        const moved = isLocal(location) ? await setAsideUnsigned(own, join(runFolder, SET_ASIDE_FOLDER, name)) : [];
        if (moved.length > 0) setAside[name] = moved;
        await removeOwn(dataset, own, stores);
      });
    } else if (!(await kind.isEmpty(location, stores))) {
      if (fresh) deletions.push(() => kind.empty(location, stores));
      else held.push(name);
    }
  }
  // One dataset's folder may lie inside another's.
  for (const deletion of deletions) await deletion();
  return { held, setAside };
}

/** Whether all that the dataset holds is the lab's to delete, whoever wrote it. */
export function isLabsOwn({ kind, location }: Dataset, lab: RunningLab): boolean {
  return DATASET_KINDS[kind].isInLab(location, lab.settings);
}

/** Refuses a place that is wholly someone else's, and one where deleting the lab's part would damage the rest. */
function assertSeparable({ name, location }: Dataset, own: Piece[], theirs: Piece[]): void {
  const ownData = own.filter(({ isData }) => isData);
  const ownParts = new Set(ownData.map(({ partOf }) => partOf));
  const entangled = theirs.filter(({ partOf }) => partOf !== undefined && ownParts.has(partOf));
  if (ownData.length > 0 && entangled.length === 0) return;
  const labels = listLabels((entangled.length > 0 ? entangled : theirs).map(({ label }) => label));
  const reason =
    entangled.length > 0
      ? `In ${location}, \`fresh\` cannot delete the data of earlier runs, since it is mixed with other data: ${labels}`
      : `${location} is outside the lab, and holds data that no run wrote: ${labels}`;
  throw new UsageError("not-the-labs", `${name} is not emptied. ${reason}.`, {
    hint: "Someone added or changed that data, or a run was killed while writing it. Empty the place yourself, or name a new one. Nothing was changed.",
  });
}

async function removeOwn({ kind, location }: Dataset, own: Piece[], stores: Stores): Promise<void> {
  await DATASET_KINDS[kind].removePieces(location, own, stores);
  // A folder that holds someone else's file has stayed, and is still the lab's once that file has gone.
  const left = new Set((await DATASET_KINDS[kind].pieces(location, stores)).map(({ address }) => address));
  const gone = own.map(({ address }) => address).filter((address) => !left.has(address));
  await forgetWritten(stores.database, gone);
}
