import type { Column, Edge } from "../model.js";
import type { NamedDataset } from "../naming/names.js";
import type { Activity } from "./activities.js";
import { jobOf, launchOf } from "./activities.js";
import { compareText, distinct, groupBy } from "./grouping.js";
import type { Link } from "./links.js";

type ColumnsOf = (dataset: NamedDataset) => Column[];

/** One edge per source, target and job. `links` are oldest first. */
export function edgesOf(links: Link[], columnsOf: ColumnsOf): Edge[] {
  const groups = groupBy(links, ({ from, to, activity }) => JSON.stringify([from.name, to.name, jobOf(activity)]));
  return [...groups.values()]
    .map((group) => edgeOf(group, columnsOf))
    .sort((a, b) => compareText(a.from, b.from) || compareText(a.to, b.to) || compareText(a.job, b.job));
}

function edgeOf(links: Link[], columnsOf: ColumnsOf): Edge {
  const { from, to, activity } = links.reduce((_, later) => later);
  const spellSource = speller(columnsOf(from));
  const spellTarget = speller(columnsOf(to));
  // A producer that never tells an overwrite from an append would pile up the mappings of an edited job.
  const counted = links.some((link) => tellsModes(link.activity))
    ? links
    : links.filter((link) => launchOf(link.activity) === launchOf(activity));
  const mappings = counted
    .flatMap(({ fromColumn, toColumn, role }) =>
      fromColumn === undefined ? [] : { from: spellSource(fromColumn), to: toColumn && spellTarget(toColumn), role },
    )
    .sort((a, b) => compareText(a.to, b.to) || compareText(a.from, b.from) || compareText(a.role, b.role));
  const unique = distinct(mappings);
  const unknown = [...new Set(counted.flatMap((link) => link.unknown?.map(spellTarget) ?? []))].sort(compareText);
  return {
    from: from.name,
    to: to.name,
    job: jobOf(activity),
    columns: unique.flatMap(({ from, to, role }) => (role === undefined && to !== undefined ? { from, to } : [])),
    indirect: unique.flatMap(({ from, to, role }) => (role === undefined ? [] : { from, ...(to && { to }), role })),
    ...(unknown.length > 0 && { unknown }),
    knownBy: activity.knownBy ?? "openlineage",
    ...(activity.sql && { sql: activity.sql }),
  };
}

function tellsModes({ submission, fromSpark, knownBy, outputs }: Activity): boolean {
  return Boolean(submission ?? fromSpark) || knownBy === "spline" || outputs.some(({ replaces }) => replaces);
}

/** Spark and SQL ignore letter case, so a job may spell a column differently from its table. */
function speller(columns: Column[]): (name: string) => string {
  const spellings = groupBy(columns, ({ name }) => name.toLowerCase());
  return (name) => {
    const candidates = spellings.get(name.toLowerCase());
    return candidates?.length === 1 ? (candidates[0]?.name ?? name) : name;
  };
}
