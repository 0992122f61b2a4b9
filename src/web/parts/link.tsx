import type { ComponentProps, MouseEvent } from "react";
import { addressOf, go, type Place, usePlace } from "../data/place.js";

/** Keeps the run filter, unless `to` has a run of its own. */
export function Link({ to, ...anchor }: { to: Place } & ComponentProps<"a">) {
  const place = { run: usePlace().run, ...to };
  const follow = (event: MouseEvent) => {
    if (event.metaKey || event.ctrlKey || event.shiftKey || event.altKey) return;
    event.preventDefault();
    go(place);
  };
  return <a {...anchor} href={addressOf(place)} onClick={follow} />;
}

/** A dataset's or a job's name, leading to its page. */
export function NameLink({ view, name }: { view: "dataset" | "job"; name: string }) {
  return <Link to={{ view, name }}>{name}</Link>;
}
