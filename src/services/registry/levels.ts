export const COMPATIBILITY_LEVELS = [
  "NONE",
  "BACKWARD",
  "BACKWARD_TRANSITIVE",
  "FORWARD",
  "FORWARD_TRANSITIVE",
  "FULL",
  "FULL_TRANSITIVE",
] as const;

export type CompatibilityLevel = (typeof COMPATIBILITY_LEVELS)[number];

/** The versions that a new schema is held against at this level. */
export function versionsToCheck<T>(level: CompatibilityLevel, oldestFirst: T[]): T[] {
  if (level === "NONE") return [];
  return level.endsWith("_TRANSITIVE") ? oldestFirst.toReversed() : oldestFirst.slice(-1);
}
