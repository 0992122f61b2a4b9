import { useMemo, useSyncExternalStore } from "react";

const VIEWS = ["lineage", "dataset", "jobs", "job", "runs", "run", "topics", "buckets", "warehouse"] as const;
export type View = (typeof VIEWS)[number];

/** A view of one thing, with the field that names it, and the list that is shown if the address names none. */
const OF_ONE: Partial<Record<View, ["name" | "run", View]>> = {
  dataset: ["name", "lineage"],
  job: ["name", "jobs"],
  run: ["run", "runs"],
};

/** All that decides what the page shows. It lives in the address, so every view has a URL. */
export interface Place {
  view: View;
  run?: string;
  /** Of the dataset, job, topic, folder or warehouse object. */
  name?: string;
  column?: string;
  search?: string;
}

export function usePlace(): Place {
  const query = useSyncExternalStore(onMove, () => location.search);
  return useMemo(() => currentPlace(query), [query]);
}

export function currentPlace(query = location.search): Place {
  const fields = Object.fromEntries([...new URLSearchParams(query)].filter(([, value]) => value));
  const { view, run, name, column, search } = fields;
  const known = VIEWS.find((each) => each === view) ?? "lineage";
  const place = { view: known, run, name, column, search };
  const [needed, list] = OF_ONE[known] ?? [];
  return needed && list && !place[needed] ? { ...place, view: list } : place;
}

/** What the address gives as its view, if the page has none of that name. */
export function unknownView(): string | undefined {
  const view = new URLSearchParams(location.search).get("view");
  return view && !VIEWS.some((each) => each === view) ? view : undefined;
}

export function go(place: Place, { replace = false } = {}): void {
  history[replace ? "replaceState" : "pushState"](null, "", addressOf(place));
  dispatchEvent(new PopStateEvent("popstate"));
}

export function addressOf({ view, ...rest }: Place): string {
  return withQuery("/", { view: view === "lineage" ? undefined : view, ...rest });
}

export function withQuery(path: string, fields: Record<string, string | undefined>): string {
  const query = new URLSearchParams(Object.entries(fields).flatMap(([key, value]) => (value ? [[key, value]] : [])));
  return query.size > 0 ? `${path}?${query}` : path;
}

function onMove(listener: () => void): () => void {
  addEventListener("popstate", listener);
  return () => removeEventListener("popstate", listener);
}
