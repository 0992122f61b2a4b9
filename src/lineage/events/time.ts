const DATE_TIME = /^(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d)(?::(\d\d(?:\.\d+)?))?(Z|[+-]\d\d(?::?\d\d)?)?$/i;

/**
 * Milliseconds since 1970 with their fraction, or NaN.
 * Python's `isoformat()` often leaves the zone out. That counts as UTC, so that every machine orders events alike.
 */
export function eventMilliseconds(text: string): number {
  const [, date, minute, seconds = "0", zone = "Z"] = DATE_TIME.exec(text) ?? [];
  if (!date || Number(seconds) >= 61) return Number.NaN;
  const offset = zone.length === 3 ? `${zone}:00` : zone.toUpperCase();
  return Date.parse(`${date}T${minute}:00${offset}`) + Number(seconds) * 1000;
}

export function isoTime(milliseconds: number): string {
  return new Date(milliseconds).toISOString();
}
