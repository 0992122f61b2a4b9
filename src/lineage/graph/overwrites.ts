import type { NamedDataset, Names } from "../naming/names.js";
import { type Activity, jobOf, launchOf } from "./activities.js";
import { groupBy } from "./grouping.js";
import type { Link } from "./links.js";

/** The links of one write into one dataset, or into a folder of it. */
interface Write {
  activity: Activity;
  part: string;
  links: Link[];
  /** Of the datasets that are overwritten at some time, those whose rows are in it, at any remove. */
  origins: Set<NamedDataset>;
  wasRead: boolean;
}

/** `current` is where the rows of each dataset are from now. `every-write` is what a run's checks must answer for. */
export type View = "current" | "every-write";

/** Without the links of writes that a later one has overwritten. `activities` and `links` are oldest first. */
export function withoutOverwritten(links: Link[], activities: Activity[], names: Names, view: View): Link[] {
  // A declaration, such as a view's, holds whatever is written.
  const runs = activities.filter(({ kind, committed }) => kind === "run" && committed);
  const outputs = groupBy(
    runs.flatMap(({ outputs }) => outputs),
    names,
  );
  const isOverwritten = (dataset: NamedDataset) =>
    outputs
      .get(dataset)
      ?.slice(1)
      .some(({ replaces }) => replaces);
  const overwritten = new Set([...outputs.keys()].filter(isOverwritten));
  if (overwritten.size === 0) return links;

  const linksOf = groupBy(links, ({ activity }) => activity);
  const held = new Map<NamedDataset, Write[]>();
  const gone = new Set<Link>();
  for (const activity of runs) {
    const linksInto = groupBy(linksOf.get(activity) ?? [], ({ to }) => to);
    for (const output of activity.outputs) {
      const [dataset, part] = [names(output), names.partOf(output)];
      const own = linksInto.get(dataset) ?? [];
      const write = { activity, part, links: own, origins: read(own, held, overwritten), wasRead: false };
      const earlier = held.get(dataset) ?? [];
      // A job that reads a dataset and writes it back keeps its rows.
      const replaces = output.replaces && !write.origins.has(dataset);
      const isReplaced = (each: Write) =>
        replaces && each.activity !== activity && `${each.part}/`.startsWith(`${part}/`);
      for (const each of replaces ? earlier.filter(isReplaced) : []) {
        for (const link of view === "current" ? each.links : superseded(each, write)) gone.add(link);
      }
      const kept = replaces ? earlier.filter((each) => !isReplaced(each)) : earlier;
      kept.push(write);
      held.set(dataset, kept);
    }
  }
  return links.filter((link) => !gone.has(link));
}

/** Marks what the links' sources hold as read, and gives the datasets that those rows came through. */
function read(links: Link[], held: Map<NamedDataset, Write[]>, overwritten: Set<NamedDataset>): Set<NamedDataset> {
  const sources = new Set(links.map(({ from }) => from));
  const origins = new Set([...sources].filter((source) => overwritten.has(source)));
  for (const write of [...sources].flatMap((source) => held.get(source) ?? [])) {
    write.wasRead = true;
    for (const origin of write.origins) origins.add(origin);
  }
  return origins;
}

/** A job that is run again takes back its own mappings, unless someone has passed their rows on. */
function superseded(earlier: Write, later: Write): Link[] {
  const isRerun =
    jobOf(earlier.activity) === jobOf(later.activity) && launchOf(earlier.activity) !== launchOf(later.activity);
  const sources = new Set(later.links.map(({ from }) => from));
  return isRerun && !earlier.wasRead ? earlier.links.filter(({ from }) => sources.has(from)) : [];
}
