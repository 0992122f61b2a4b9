import { getFormatDateInfo, isDateFormat } from "numfmt";

const DAY_MS = 86_400_000;
const LAST_DAY = 2_958_466;
/** Built-in formats have an id and no pattern. These stand for them, East Asian dates included. */
const BUILT_IN: [pattern: string, ...ranges: [number, number][]][] = [
  ["yyyy-mm-dd", [14, 17], [27, 31], [34, 36], [50, 58]],
  ["hh:mm:ss", [18, 21], [32, 33], [45, 47]],
  ["yyyy-mm-dd hh:mm", [22, 22]],
];

/** A workbook stores dates, and codes such as 00501, as numbers. Gives their text, or undefined for a quantity. */
export function numberAsText(format: string | number, countsFrom1904: boolean): (value: number) => string | undefined {
  const isBuiltIn = ([low, high]: [number, number]) => Number(format) >= low && Number(format) <= high;
  const pattern = typeof format === "string" ? format : BUILT_IN.find(([, ...ranges]) => ranges.some(isBuiltIn))?.[0];
  if (pattern && /^00+$/.test(pattern)) {
    return (value) =>
      Number.isSafeInteger(value) && value >= 0 ? String(value).padStart(pattern.length, "0") : undefined;
  }
  if (!pattern || !isDateFormat(pattern)) return () => undefined;
  const { year, month, day, hours, minutes, seconds } = getFormatDateInfo(pattern);
  return (value) => {
    if (value < 0 || value >= LAST_DAY) return undefined;
    // Excel counts a 29 February 1900 that never was.
    const epoch = countsFrom1904 ? Date.UTC(1904, 0, 1) : Date.UTC(1899, 11, value < 60 ? 31 : 30);
    const iso = new Date(epoch + Math.round(value * DAY_MS)).toISOString().replace(/(\.000)?Z$/, "");
    if (!year && !month && !day)
      return String(24 * Math.floor(value) + Number(iso.slice(11, 13))).padStart(2, "0") + iso.slice(13);
    return hours || minutes || seconds ? iso : iso.replace("T00:00:00", "");
  };
}
