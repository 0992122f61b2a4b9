import { closest, distance } from "fastest-levenshtein";

/** A sentence that offers the nearest known word, or undefined when none is near. */
export function didYouMean(word: string, known: Iterable<string>): string | undefined {
  const spellings = new Map([...known].map((each) => [each.toLowerCase(), each]));
  if (spellings.size === 0) return undefined;
  const typed = word.toLowerCase();
  const nearest = closest(typed, [...spellings.keys()]);
  const isNear = distance(typed, nearest) <= Math.max(2, Math.floor(typed.length / 3));
  return isNear ? `Did you mean "${spellings.get(nearest)}"?` : undefined;
}
