import { type ComponentType, useEffect } from "react";
import { go, type Place, usePlace, type View } from "./data/place.js";
import { titleOf, useRuns } from "./data/runs.js";
import { Fallback } from "./parts/fallback.js";
import { Link } from "./parts/link.js";
import { Notices } from "./parts/notices.js";
import { ThemeButton } from "./parts/theme-button.js";
import { BucketsView } from "./views/buckets.js";
import { DatasetView } from "./views/dataset.js";
import { JobsView, JobView } from "./views/jobs.js";
import { LineageView } from "./views/lineage.js";
import { RunView } from "./views/run.js";
import { RunsView } from "./views/runs.js";
import { TopicsView } from "./views/topics.js";
import { WarehouseView } from "./views/warehouse.js";

const TABS = ["lineage", "jobs", "runs", "topics", "buckets", "warehouse"] as const;
const VIEWS: Record<View, { tab: (typeof TABS)[number]; Body: ComponentType<Place> }> = {
  lineage: { tab: "lineage", Body: LineageView },
  dataset: { tab: "lineage", Body: DatasetView },
  jobs: { tab: "jobs", Body: JobsView },
  job: { tab: "jobs", Body: JobView },
  runs: { tab: "runs", Body: RunsView },
  run: { tab: "runs", Body: RunView },
  topics: { tab: "topics", Body: TopicsView },
  buckets: { tab: "buckets", Body: BucketsView },
  warehouse: { tab: "warehouse", Body: WarehouseView },
};

export function App() {
  const place = usePlace();
  const { tab, Body } = VIEWS[place.view];
  const filtersByRun = tab !== "runs" && tab !== "buckets";
  useEffect(() => {
    document.title = `${place.name ?? place.view} · Lakelab`;
  }, [place.name, place.view]);
  return (
    <div className="app">
      <header className="bar">
        <img src="/icon.svg" alt="" width={22} height={22} />
        <strong>Lakelab</strong>
        <nav>
          {TABS.map((view) => (
            <Link key={view} to={{ view }} aria-current={view === tab ? "page" : undefined}>
              {view}
            </Link>
          ))}
        </nav>
        {filtersByRun && <RunFilter {...place} />}
        <ThemeButton />
      </header>
      <Notices run={filtersByRun ? place.run : undefined} />
      <main
        className={place.view === "lineage" ? "wide" : "sheet"}
        key={place.view === "lineage" ? "" : place.view + place.name}
      >
        <Fallback place={place}>
          <Body {...place} />
        </Fallback>
      </main>
    </div>
  );
}

function RunFilter(place: Place) {
  const runs = useRuns().data ?? [];
  return (
    <select aria-label="Run" value={place.run ?? ""} onChange={({ target }) => go({ ...place, run: target.value })}>
      <option value="">All runs</option>
      {place.run && !runs.some(({ id }) => id === place.run) && <option>{place.run}</option>}
      {runs.map((run) => (
        <option key={run.id} value={run.id}>
          {titleOf(run)} · {run.id}
        </option>
      ))}
    </select>
  );
}
