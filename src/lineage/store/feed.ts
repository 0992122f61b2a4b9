import type { Pool } from "pg";
import { NOT_APART } from "../../datasets/runs.js";
import type { Facts } from "../events/facts.js";
import { foldActivities, subjectOf } from "../graph/activities.js";
import { jobRunOf, namesFor } from "../graph/build.js";
import { edgesOf } from "../graph/edges.js";
import { groupBy } from "../graph/grouping.js";
import { historiesOf } from "../graph/histories.js";
import { linksOf } from "../graph/links.js";
import { renameAsCopy } from "../graph/renames.js";
import type { FeedItem } from "../model.js";
import type { NamedDataset, NamingContext } from "../naming/names.js";

export interface FeedPage {
  /** Where the next page starts. It stays put once the feed has caught up. */
  cursor: number;
  items: FeedItem[];
}

interface Row {
  position: string;
  facts: string;
  /** Null for an event that only adds context. */
  body: string | null;
}

// Beside the page's own subjects come the statements of the same declared jobs, which may have filled a temporary
// table, and the descriptions of datasets, which give the columns that a job's events leave out.
const PAGE_WITH_CONTEXT = `
  select position, facts, case when subject = any($1) then body end as body from lakelab.lineage_events
  where subject = any($1) or kind = 'dataset' or (kind = 'job' and $2) order by event_ms, position`;

/** The committed writes and failed runs among the `limit` subjects whose last event came next after `after`. */
export async function readFeed(
  database: Pool,
  loadContext: () => Promise<NamingContext>,
  after: number,
  limit: number,
): Promise<FeedPage> {
  const { rows: page } = await database.query<{ subject: string; kind: string; last: string }>(
    `select subject, kind, max(position) as last from lakelab.lineage_events
     where position > $1 and ${NOT_APART} group by subject, kind order by last limit $2`,
    [after, limit],
  );
  if (page.length === 0) return { cursor: after, items: [] };
  const { rows } = await database.query<Row>(PAGE_WITH_CONTEXT, [
    page.map(({ subject }) => subject),
    page.some(({ kind }) => kind === "job"),
  ]);
  return { cursor: Number(page.at(-1)?.last), items: itemsOf(rows, await loadContext()) };
}

function itemsOf(rows: Row[], context: NamingContext): FeedItem[] {
  const events = rows.map((row) => ({ ...row, facts: JSON.parse(row.facts) as Facts }));
  const onPage = groupBy(
    events.filter(({ body }) => body !== null),
    ({ facts }) => subjectOf(facts),
  );
  const activities = foldActivities(events.map(({ facts }) => facts)).map(renameAsCopy);
  const names = namesFor(activities, context);
  const histories = historiesOf(activities, names);
  const described = historiesOf(
    activities.filter(({ kind }) => kind !== "run"),
    names,
  );
  const linksByActivity = groupBy(linksOf(activities, names), (link) => link.activity);

  const items = activities.flatMap((activity) => {
    const own = onPage.get(subjectOf(activity));
    const wrote = activity.committed && activity.outputs.some((output) => !names(output).temporary);
    if (!own || activity.kind === "dataset" || activity.marker || !(wrote || activity.state === "failed")) return [];
    const links = linksByActivity.get(activity) ?? [];
    // Columns are as of this write, so they never come from another job run on the page.
    const asSeen = historiesOf([{ ...activity, committed: true }], names);
    const nodeOf = (dataset: NamedDataset) => {
      const node = asSeen.get(dataset)?.node;
      return node?.columns.length ? node : (described.get(dataset)?.node ?? node ?? histories.get(dataset)?.node);
    };
    return {
      position: own.reduce((last, { position }) => Math.max(last, Number(position)), 0),
      jobRun: jobRunOf(activity, names),
      datasets: [...new Set([...links.map(({ from }) => from), ...asSeen.keys()])].flatMap((one) => nodeOf(one) ?? []),
      edges: edgesOf(links, (dataset) => nodeOf(dataset)?.columns ?? []),
      overwritten: activity.outputs.flatMap((output) =>
        output.replaces && !names.partOf(output) ? names(output).name : [],
      ),
      events: own.flatMap(({ body }) => (body === null ? [] : JSON.parse(body))),
    };
  });
  return items.sort((left, right) => left.position - right.position);
}
