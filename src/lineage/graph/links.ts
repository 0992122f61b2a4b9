import type { Source } from "../events/sources.js";
import type { NamedDataset, Names } from "../naming/names.js";
import { type Activity, jobOf, launchOf } from "./activities.js";
import { groupBy } from "./grouping.js";

/** The smallest piece of lineage: between two datasets, or with `fromColumn`, from one column. */
export interface Link extends Pick<Source, "fromColumn" | "toColumn" | "role"> {
  from: NamedDataset;
  to: NamedDataset;
  activity: Activity;
}

/** The links of all committed writes, in the order of the activities, with temporary tables passed through. */
export function linksOf(activities: Activity[], names: Names): Link[] {
  const links = activities.filter((activity) => activity.committed).flatMap((activity) => ownLinks(activity, names));
  const intoTemporary = groupBy(
    links.filter((link) => link.to.temporary),
    (link) => link.to,
  );
  return links
    .filter((link) => !link.to.temporary)
    .flatMap((link) => (link.from.temporary ? passThrough(link, intoTemporary) : link));
}

function ownLinks(activity: Activity, names: Names): Link[] {
  return activity.outputs.flatMap((output) => {
    const to = names(output);
    const sources = output.sources ?? [];
    const datasets = new Set([...(output.exact ? [] : activity.inputs), ...sources].map(names));
    return [
      ...[...datasets].map((from) => ({ from, to, activity })),
      ...sources
        .filter((source) => source.fromColumn !== undefined)
        .map((source) => {
          const { fromColumn, toColumn, role } = source;
          return { from: names(source), to, activity, fromColumn, toColumn, role };
        }),
    ];
  });
}

function passThrough(link: Link, intoTemporary: Map<NamedDataset, Link[]>): Link[] {
  const seen = new Set<string>();
  const reached = [link];
  for (const current of reached) {
    if (!current.from.temporary) continue;
    for (const write of nearestWrites(intoTemporary.get(current.from) ?? [], link.activity)) {
      if (write.toColumn?.toLowerCase() !== current.fromColumn?.toLowerCase()) continue;
      const next = { ...current, from: write.from, fromColumn: write.fromColumn, role: current.role ?? write.role };
      const key = JSON.stringify([next.from.name, next.fromColumn, next.role]);
      if (!seen.has(key)) reached.push(next);
      seen.add(key);
    }
  }
  return reached.filter(({ from }) => !from.temporary);
}

/** Unrelated jobs give their temporary tables the same names, so the reader's own writes come first. */
function nearestWrites(writes: Link[], reader: Activity): Link[] {
  const sameJob = writes.filter(({ activity }) => jobOf(activity) === jobOf(reader));
  const sameLaunch = (sameJob.length > 0 ? sameJob : writes).filter(
    ({ activity }) => launchOf(activity) === launchOf(reader),
  );
  return [sameLaunch, sameJob].find((nearer) => nearer.length > 0) ?? writes;
}
