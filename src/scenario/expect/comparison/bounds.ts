import { z } from "zod";
import { Numeric } from "../../../datasets/comparison/numeric.js";
import type { Value } from "../../../datasets/query/values.js";
import { count, type ExactNumber, exactNumber } from "../../format/fields.js";

/** Both ends are included. */
export interface Bounds {
  equals?: ExactNumber;
  min?: ExactNumber;
  max?: ExactNumber;
}

export const rangeKeys = {
  min: exactNumber.optional().describe("The least that passes."),
  max: exactNumber.optional().describe("The most that passes."),
};

export function hasBounds({ equals, min, max }: Bounds): boolean {
  return [equals, min, max].some((limit) => limit !== undefined);
}

/** A number, or `{min, max}`. */
export const countBounds = z
  .union([count, z.strictObject(rangeKeys).refine(hasBounds, "needs min or max")])
  .transform((given): Bounds => (typeof given === "number" ? { equals: given } : given));

/** What is not a number, such as null, is within no bounds. */
export function isWithin(value: Value, { equals, min, max }: Bounds): boolean {
  const number = typeof value === "object" ? undefined : Numeric.parse(String(value));
  const holds = (limit: ExactNumber | undefined, ...orders: number[]) =>
    limit === undefined || orders.includes(number?.compare(Numeric.parse(String(limit)) as Numeric) ?? Number.NaN);
  return holds(equals, 0) && holds(min, 0, 1) && holds(max, -1, 0);
}

export function describeBounds({ equals, min, max }: Bounds): ExactNumber {
  if (equals !== undefined) return equals;
  if (min !== undefined && max !== undefined) return `between ${min} and ${max}`;
  return min === undefined ? `at most ${max}` : `at least ${min}`;
}
