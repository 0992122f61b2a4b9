import { packageName } from "./requirements-file.js";

/** These must match the lab's Spark. */
const OWNED = ["pyspark", "pyspark-client", "pyspark-connect", "delta-spark", "py4j", "databricks-connect"];

/** The oldest versions that the lab's PySpark works with. */
export const OLDEST: Record<string, string> = { pandas: "2.2", pyarrow: "15.0", numpy: "1.23" };

/** Delta's releases for Spark 3, by the Spark that each needs. */
const SPARK_OF_DELTA: [RegExp, string][] = [
  [/^3\./, "3.5"],
  [/^2\.4/, "3.4"],
  [/^2\.[123]/, "3.3"],
  [/^[12]\./, "3.2"],
];

export interface SortedRequirements {
  requirements: string[];
  /** The Spark that the project pins, such as `3.5`. */
  spark?: string;
  notes: string[];
}

/** Takes out what the lab must own, and learns from it which Spark the project was written for. */
export function withoutOwned(all: string[]): SortedRequirements {
  const requirements: string[] = [];
  const yielded: string[] = [];
  for (const requirement of new Set(all)) {
    const name = packageName(requirement) ?? "";
    const [newest, oldest] = [newestAllowed(requirement), OLDEST[name]];
    const isTooOld = newest && oldest && newest.localeCompare(oldest, "en", { numeric: true }) < 0;
    // The same code, without the need for a compiler and Postgres's headers.
    if (name === "psycopg2") requirements.push(requirement.replace(/^psycopg2/i, "psycopg2-binary"));
    else if (!OWNED.includes(name) && !isTooOld) requirements.push(requirement);
    else if (/[<>=~]/.test(requirement)) yielded.push(requirement);
  }
  const pinOf = (name: string): string | undefined =>
    yielded.filter((each) => packageName(each) === name).map(newestAllowed)[0];
  const spark = pinOf("pyspark") ?? SPARK_OF_DELTA.find(([delta]) => delta.test(pinOf("delta-spark") ?? ""))?.[1];
  const notes = yielded.length > 0 ? [`The lab's own versions are used in place of ${yielded.join(", ")}.`] : [];
  return { requirements, spark, notes };
}

/** `major.minor` of the newest version that a requirement allows, if it has a limit. */
function newestAllowed(requirement: string): string | undefined {
  const [specifier = ""] = requirement.split(";");
  const [, operator, major, minor, patch] = /(===?|~=|<=?)\s*(\d+)(?:\.(\d+))?(?:\.(\d+))?/.exec(specifier) ?? [];
  if (!major) return undefined;
  // Spark 3 ended with 3.5.
  const lastOf = (series: number): string => `${series}.${series === 3 ? 5 : 99}`;
  if (operator === "<" && !Number(patch))
    return Number(minor) ? `${major}.${Number(minor) - 1}` : lastOf(Number(major) - 1);
  return minor === undefined || (operator === "~=" && !patch) ? lastOf(Number(major)) : `${major}.${minor}`;
}
