import { inSeconds } from "../../scenario/report/wording.js";

const FORMAT = new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeStyle: "medium" });

export function Time({ at }: { at?: string | number | Date }) {
  const date = new Date(at ?? Number.NaN);
  if (Number.isNaN(+date)) return null;
  return <time title={date.toISOString()}>{FORMAT.format(date)}</time>;
}

export function duration(start: string, end?: string | null): string {
  return end ? inSeconds((Date.parse(end) - Date.parse(start)) / 1000) : "";
}
