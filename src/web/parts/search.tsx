import { go, usePlace } from "../data/place.js";

export function Search({ label }: { label: string }) {
  const place = usePlace();
  return (
    <input
      type="search"
      aria-label={label}
      placeholder={label}
      value={place.search ?? ""}
      onChange={({ target }) => go({ ...place, search: target.value }, { replace: true })}
    />
  );
}

/** True when the text has every word of the search, in any case. */
export function matcher(search = ""): (text: string) => boolean {
  const words = search.toLowerCase().split(/\s+/);
  return (text) => words.every((word) => text.toLowerCase().includes(word));
}
